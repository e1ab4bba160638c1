"""Sizes past which input is refused. Each is set by `THALWEG_` and its name in capitals."""

from pydantic import PositiveFloat, PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict

from thalweg.errors import LimitError

MEGABYTE = 2**20


class Limits(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="THALWEG_", env_ignore_empty=True)

    max_body_bytes: PositiveInt = 32 * MEGABYTE
    max_upload_bytes: PositiveInt = 128 * MEGABYTE
    max_unpacked_bytes: PositiveInt = 256 * MEGABYTE
    max_table_cells: PositiveInt = 20_000_000
    max_table_columns: PositiveInt = 1_000
    max_formula_length: PositiveInt = 20_000
    max_formula_depth: PositiveInt = 100
    max_formula_terms: PositiveInt = 20_000_000
    max_n: PositiveInt = 2_000_000
    max_dense_n: PositiveInt = 3_000
    max_trace_rows: PositiveInt = 250_000
    max_trace_values: PositiveInt = 2_000_000
    max_run_seconds: PositiveFloat = 86_400
    max_request_seconds: PositiveFloat = 30
    max_upload_seconds: PositiveFloat = 180
    max_benchmark_runs: PositiveInt = 50_000
    max_queue_depth: PositiveInt = 200_000
    max_worker_megabytes: PositiveInt = 8_192

    def check(self, limit: str, size: float, field: str, what: str) -> None:
        """Refuse `size` if it passes the limit named, and say which setting raises it."""
        most = getattr(self, limit)
        if size > most:
            raise LimitError(field, f"{what} is {size:,.0f}; the limit is {most:,.0f} (THALWEG_{limit.upper()}).")

    def worker_memory(self) -> str:
        return f"more than a worker's {self.max_worker_megabytes:,} MB (THALWEG_MAX_WORKER_MEGABYTES)"


def is_out_of_memory(error: BaseException) -> bool:
    """CasADi passes C++'s exception on as text."""
    return isinstance(error, MemoryError) or "bad_alloc" in str(error)


LIMITS = Limits()
