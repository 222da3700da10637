"""Revision 3's total: the same model as a part has, for a weighted sum of the steady amounts."""
