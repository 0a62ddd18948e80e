"""The option that limits how often a unit may fail."""

from argparse import ArgumentParser, ArgumentTypeError


def _rate(text: str) -> float:
    """A number, or a fraction such as 1/50."""
    failures, slash, time = text.partition("/")
    try:
        return float(failures) / (float(time) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise ArgumentTypeError(f"{text!r} is not a rate; write 0.02, or 1/50 for one failure in 50") from None


def add_safety(command: ArgumentParser) -> None:
    """The most failures to allow."""
    command.add_argument(
        "--max-failure-rate",
        type=_rate,
        metavar="X",
        help="the most failures of one unit per unit of the records' time: 0.02, or 1/50 for one in 50",
    )
