"""The study in Katz's "Centered-Innovation MA for Bayesian Dirichlet ARMA", run again."""
