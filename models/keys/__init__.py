"""Declaring a model's parameters once, for Python, model files and the command line.

Make each field of a model or a lifetime with `key`. That one line gives a checked argument in Python, a key in model
files, a line in the file that `sojourn new` prints, and an entry in `sojourn list`. `help(sojourn.models.Model)`
shows a whole model.

| To declare | Use |
|---|---|
| Any parameter | `key` |
| The two usual costs | `preventive_cost_key`, `failure_cost_key` |
| A lifetime | `sojourn.models.lifetime_key` |

| To accept | Pass as the check |
|---|---|
| A number | `finite`, `positive`, `non_negative`, `probability`, `positive_probability`, `count` |
| One of a few words or numbers | `one_of("fixed", "exponential")` |
| A list of numbers | `list_of(positive)` |
| A group of parameters with a class of its own | `table_of(TheClass)` |
| Anything else | A `Check` of your own |

A `Check` is a function of two arguments: the name that the user wrote, and the value. It returns the value to keep,
or raises `sojourn.mdp.InputError` with the name, the value and the remedy. It must accept what it returns, because
a value from a file, or in a copy of a model, is checked again.

Examples
--------
>>> from sojourn.mdp import InputError
>>> from sojourn.models import keys
>>> def even(name: str, value: int) -> int:
...     number = keys.count(name, value)
...     if number % 2:
...         raise InputError(f"{name} is {keys.brief(value)}; give an even number")
...     return number
>>> even("wheels", 4)
4
"""

from .checks import (
    Check,
    brief,
    count,
    finite,
    list_of,
    non_negative,
    one_of,
    positive,
    positive_probability,
    probability,
)
from .fields import Key as Key
from .fields import Keyed, failure_cost_key, key, preventive_cost_key
from .fields import Uncached as Uncached
from .fields import keys_of as keys_of
from .tables import from_table as from_table
from .tables import table_of

__all__ = [
    "Check",
    "Keyed",
    "brief",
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
