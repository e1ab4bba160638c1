"""How a server is set up. Each setting is read from `THALWEG_` and its name in capitals."""

import os
from typing import Self

from platformdirs import user_data_path
from pydantic import Field, PositiveInt, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from thalweg.errors import InputError, from_validation


def default_database() -> str:
    return f"sqlite:///{user_data_path('thalweg') / 'thalweg.db'}"


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="THALWEG_", env_ignore_empty=True)

    database_url: str = Field(default_factory=default_database)
    workers: PositiveInt = Field(default_factory=lambda: min(usable_cores(), 8))
    token: str | None = None
    dask_scheduler: str | None = None
    allowed_hosts: str = ""  # Names, separated by commas, that the server may be reached by without a token.
    trusted_proxies: str | None = None  # Addresses or networks, separated by commas, whose X-Forwarded- headers hold.

    @classmethod
    def read(cls) -> Self:
        try:
            return cls()
        except ValidationError as error:
            fault = from_validation(error.errors())
            raise InputError(f"THALWEG_{fault.field.upper()}", fault.message) from None
