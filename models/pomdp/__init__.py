"""A partially observable Markov decision process (POMDP) as a model, such as a `.pomdp` file describes."""
