"""Declaring a model's parameters once, for Python, model files and the command line."""

from .checks import Check, count, finite, list_of, non_negative, one_of, positive, positive_probability, probability
from .checks import brief as brief
from .fields import Key as Key
from .fields import Uncached as Uncached
from .fields import failure_cost_key, key, preventive_cost_key
from .fields import keys_of as keys_of
from .tables import from_table as from_table
from .tables import table_of

__all__ = [
    "Check",
    "count",
    "failure_cost_key",
    "finite",
    "key",
    "list_of",
    "non_negative",
    "one_of",
    "positive",
    "positive_probability",
    "preventive_cost_key",
    "probability",
    "table_of",
]
