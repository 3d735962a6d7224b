"""What the commands that start from a configuration file share."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated

import typer

from monitor.service.config import Outline, load_outline
from monitor.store.database import Database
from monitor.store.schema import require_current

DEFAULT_CONFIG = Path("monitor.yaml")

CONFIG_OPTION = typer.Option(
    "--config", "-c", metavar="FILE", envvar="SPC_MONITOR_CONFIG", help="The configuration."
)
ConfigFile = Annotated[Path, CONFIG_OPTION]


@contextmanager
def stored_data(config: Path) -> Iterator[tuple[Outline, Database]]:
    """The database, whether or not a daemon is running on it."""
    outline = load_outline(config)
    with closing(outline.storage.open()) as database:
        require_current(database)
        yield outline, database
