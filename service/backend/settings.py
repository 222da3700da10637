"""Settings, read from `DARMA_*` variables when a process starts and never at import."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationInfo,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.backend.redis_url import canonical

# No `//` and no `..`: a prefix comes back in `Location`, and must not lead to another host.
PREFIX_PATTERN = r"^(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?$"


_URL_STARTS = {
    "database_url": ("postgresql://", "postgres://", "postgresql+psycopg://", "sqlite:///"),
    "redis_url": ("redis://", "rediss://", "unix://"),
    "store_url": ("s3://", "file:///", "/"),
}


class Settings(BaseSettings):
    """Everything an operator can set. docs/deployment.md describes each field."""

    model_config = SettingsConfigDict(
        env_prefix="DARMA_", env_ignore_empty=True, hide_input_in_errors=True
    )

    # Where things are. The URLs may hold passwords; unset, they point into `data_dir`.
    data_dir: Path = Path("darma-data")
    database_url: SecretStr | None = None
    redis_url: SecretStr | None = None
    store_url: SecretStr | None = None
    fred_url: str = "https://fred.stlouisfed.org"
    fred_api_url: str = "https://api.stlouisfed.org"
    fred_api_key: SecretStr | None = None

    # Behind a proxy
    root_path: str = Field(default="", pattern=PREFIX_PATTERN)
    allow_proxy_without_keys: bool = False

    # Outbound requests
    outbound_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    webhook_secret: SecretStr | None = None
    fred_timeout_seconds: PositiveFloat = 30
    retry_base_seconds: PositiveFloat = 1

    # What one request may ask for
    max_body_bytes: PositiveInt = 50 * 2**20
    max_unpacked_bytes: PositiveInt = 250 * 2**20
    max_rows: PositiveInt = 100_000
    max_parts: PositiveInt = 200
    max_json_depth: PositiveInt = 32
    max_fit_work: PositiveInt = 10**10
    max_simulation_cells: PositiveInt = 10**9
    max_simulation_bytes: PositiveInt = 640 * 2**20
    max_backtest_fits: PositiveInt = 2000
    max_wait_seconds: PositiveFloat = 600

    # What all requests together may ask for
    max_large_bodies: PositiveInt = 4
    max_queued_jobs: PositiveInt = 1000
    requests_per_second: NonNegativeFloat | None = None

    # Jobs
    worker_processes: PositiveInt = 1
    worker_niceness: int = Field(default=10, ge=0, le=19)
    lease_seconds: PositiveFloat = 20
    tick_seconds: PositiveFloat = 2
    job_attempts: PositiveInt = 3
    job_time_limit_seconds: PositiveFloat = 3600
    job_retention_days: PositiveFloat = 30
    visibility_timeout_seconds: PositiveInt = 3600
    shutdown_seconds: NonNegativeFloat = 5

    # Series
    retention_days: PositiveFloat | None = None
    stale_after_days: PositiveFloat = 14

    fit_cache_bytes: int = Field(default=128 * 2**20, ge=0)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("outbound_hosts", mode="before")
    @classmethod
    def _split_on_commas(cls, value: object) -> object:
        if isinstance(value, str):
            return tuple(host.strip() for host in value.split(",") if host.strip())
        return value

    @field_validator(*_URL_STARTS)
    @classmethod
    def _check_scheme(cls, url: SecretStr | None, field: ValidationInfo) -> SecretStr | None:
        starts = _URL_STARTS[str(field.field_name)]
        if url and not url.get_secret_value().startswith(starts):
            raise ValueError(f"the URL must start with one of {', '.join(starts)}")
        if url and field.field_name == "redis_url":
            return SecretStr(canonical(url.get_secret_value()))
        return url

    @field_validator("fred_api_key")
    @classmethod
    def _strip_key(cls, key: SecretStr | None) -> SecretStr | None:
        """One that is read from a file ends in a line break."""
        text = key.get_secret_value().strip() if key else ""
        return SecretStr(text) if text else None

    @field_validator("data_dir")
    @classmethod
    def _make_absolute(cls, value: Path) -> Path:
        return value.expanduser().resolve()

    @property
    def database(self) -> str:
        return _revealed(self.database_url, f"sqlite:///{self.data_dir / 'darma.sqlite'}")

    @property
    def redis(self) -> str:
        return _revealed(self.redis_url, f"unix://{self.data_dir / 'run' / 'redis.sock'}")

    @property
    def store(self) -> str:
        return _revealed(self.store_url, (self.data_dir / "store").as_uri())


def _revealed(secret: SecretStr | None, default: str) -> str:
    return secret.get_secret_value() if secret else default
