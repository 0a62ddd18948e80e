"""A general semi-Markov decision process, given in a model file."""
