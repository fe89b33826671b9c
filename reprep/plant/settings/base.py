"""The base of every table of settings, and its errors in the user's terms."""

from collections.abc import Mapping, Sized
from pathlib import Path
from typing import Annotated, Any, TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from reprep.plant.errors import InputError, suggest

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False, strict=True)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False, strict=True)]
Count = Annotated[int, Field(ge=1, strict=True)]


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    """Return the path as seen from the configuration's folder."""
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return folder / path.expanduser()


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f'"{name}" is not a time zone. Use a name such as "Europe/Oslo" or "UTC".'
        ) from None
    return name


RelativePath = Annotated[Path, AfterValidator(_beside_the_file)]
TimeZone = Annotated[str, AfterValidator(_known_zone)]


class Settings(BaseModel):
    """An immutable table of settings in which an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, table: Any) -> Any:
        if isinstance(table, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in table:
                if key not in known:
                    hint = suggest(str(key), known)
                    raise PydanticCustomError(
                        "unknown_key", "unknown key. {hint}", {"key": key, "hint": hint}
                    )
        return table


S = TypeVar("S", bound=Settings)


def validate(
    kind: type[S], table: Any, source: str, folder: Path | None = None, **context: Any
) -> S:
    """Check ``table``, naming ``source`` in errors. Relative paths start from ``folder``."""
    try:
        context |= {"folder": (folder or Path.cwd()).absolute(), "source": source}
        return kind.model_validate(table, context=context)
    except ValidationError as error:
        problems = [problem for problem in error.errors() if not _is_an_echo(problem)]
        lines = dict.fromkeys(_explain(problem, source) for problem in problems)
        raise InputError("\n".join(lines)) from None


def _is_an_echo(problem: ErrorDetails) -> bool:
    """Return whether a list is too short only because pydantic has dropped its wrong entries."""
    if problem["type"] != "too_short" or not isinstance(problem["input"], Sized):
        return False
    return bool(len(problem["input"]) >= problem["ctx"]["min_length"])


def _explain(problem: ErrorDetails, source: str) -> str:
    """Word one of pydantic's errors with its place, its cause and its remedy."""
    keys = [str(part) for part in problem["loc"] if "[" not in str(part)]
    if problem["type"] == "unknown_key":
        keys.append(str(problem["ctx"]["key"]))
        cause = problem["msg"]
    elif problem["type"] == "missing":
        cause = "this key is required. Add it."
    elif problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
    else:
        wanted = problem["msg"].replace("Input should", "It must")
        cause = f"{problem['input']!r} is not allowed. {wanted}."
    return f"{source}, {'.'.join(keys)}: {cause}" if keys else f"{source}: {cause}"
