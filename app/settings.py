"""Settings, from the environment or a `.env` file."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import DirectoryPath, Field, HttpUrl, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.threads import usual_threads


class InputSettings(BaseSettings):
    """How files and weather are read. A command that runs no service needs only these."""

    model_config = SettingsConfigDict(
        env_prefix="NODALCAST_",
        env_file=".env",
        env_ignore_empty=True,
        extra="ignore",
        hide_input_in_errors=True,
    )

    publisher_dir: DirectoryPath | None = None  # of the user's own publishers
    open_meteo_url: HttpUrl | None = Field(None, repr=False)  # one server for all weather requests
    open_meteo_key: SecretStr | None = None


class Settings(InputSettings):
    database_url: str = Field("sqlite:///nodalcast.db", repr=False)
    model_dir: Path = Path("models")
    admin_key: SecretStr | None = None
    metrics_need_key: bool = False  # once a key is set: from this machine too
    root_path: str = ""
    cors_origins: Annotated[list[str], NoDecode] = []
    webhook_hosts: Annotated[list[str], NoDecode] = []
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    max_upload_mb: int | None = Field(None, ge=1)  # of a body, and of what it unpacks to
    max_queued_jobs: int = Field(100, ge=1)
    requests_per_minute: int = Field(30_000, ge=1)
    keep_models: int = Field(10, ge=1)
    cache_mb: int = Field(1024, ge=1)

    embedded_worker: bool = True
    worker_threads: int = Field(default_factory=usual_threads, ge=1)
    worker_timeout_seconds: float = Field(30, ge=1)
    fan_out_nodes: int = Field(500, ge=1)

    @field_validator("root_path")
    @classmethod
    def _plain_path(cls, path: str) -> str:
        if not re.fullmatch(r"(/\w[\w.~-]*)*/?", path, re.ASCII):
            raise ValueError("give a path such as /nodalcast, of letters, digits and . _ ~ -")
        return path.rstrip("/")

    @field_validator("cors_origins", "webhook_hosts", mode="before")
    @classmethod
    def _split_at_commas(cls, items: object) -> object:
        if isinstance(items, str):
            return [item.strip().rstrip("/") for item in items.split(",") if item.strip()]
        return items
