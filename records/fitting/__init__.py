"""From lives to models: likelihoods, covariates and checks of fit."""
