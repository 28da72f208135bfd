"""What the package raises and warns of. A wrong argument is a plain ValueError or TypeError."""

import inspect
import re
import warnings

# A flag. A quoted command or value is passed over.
_OPTION = re.compile(r"""'setbench [^']*'|`[^`]*`|"[^"]*"|(?<![^ (])--([a-z][a-z0-9-]*)""")


class SetbenchError(RuntimeError):
    """Work has failed, as with a damaged file, a full disk or a training that diverges."""


class SetbenchWarning(UserWarning):
    """What the command would print as a warning."""


def with_keywords(message: str) -> str:
    """The library's message, with `data_range` in place of --data-range."""
    return _OPTION.sub(lambda hit: f"`{hit[1].replace('-', '_')}`" if hit[1] else hit[0], message)


def warn(text: str) -> None:
    """Warns in the name of the nearest caller outside this package."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "setbench":
        frame = frame.f_back
        level += 1
    warnings.warn(text, SetbenchWarning, stacklevel=level)
