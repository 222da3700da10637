"""How results look in a notebook or a terminal. It takes plain values, and knows no result."""
