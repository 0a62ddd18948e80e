"""Cassandra's format for partially observable Markov decision processes (POMDPs), and for ordinary ones.

statements   cutting the text into statements, and reading their numbers
table        a table that is held as the statements that fill it
parser       what the statements mean, and the process that they describe
"""
