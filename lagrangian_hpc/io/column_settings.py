"""The `[columns]` of a job, which names the headings and units of tables as they are saved."""

from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field, field_validator

from lagrangian_hpc.io.schema import Section


class ColumnSettings(Section):
    """A column's `name` in its file. Its numbers are in `unit`, and count `factor` times."""

    name: str | None = None
    unit: str | None = None
    factor: float = Field(default=1.0, gt=0, le=1e15)


def _as_table(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


class TableSettings(Section):
    """Any other key is a column that the model reads."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[ColumnSettings, BeforeValidator(_as_table)]]

    ignore: list[str] = Field(default=[])

    @field_validator("ignore", mode="before")
    @classmethod
    def _is_list(cls, headings: Any) -> Any:
        if not isinstance(headings, list | tuple | str):
            raise ValueError("must be a list of headings in square brackets")
        return [headings] if isinstance(headings, str) else list(headings)

    @property
    def named(self) -> dict[str, ColumnSettings]:
        return dict(self.__pydantic_extra__)


class JobWithTables(Section):
    """What the settings of every model have."""

    columns: dict[str, TableSettings] = Field(default={})
