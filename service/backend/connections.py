"""One process's connections to the database, the store and Redis."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

from sqlalchemy.orm import Session

from service.backend.broker import Broker
from service.backend.cache import Cache
from service.backend.caller import current_caller
from service.backend.changes import Change
from service.backend.database import connect, with_snapshots
from service.backend.settings import Settings
from service.backend.store import Store

# A large panel queues thousands of jobs at once. The sweeper sends the wake-ups that are missing.
_MOST_ALIKE_MESSAGES = 200


class Backend:
    """Make one after forking, never before: its connections and threads do not survive."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.engine = connect(settings.database)
        self.broker = Broker(settings)
        self.cache = Cache(settings.fit_cache_bytes)
        self._writing_engine = self.engine.execution_options(writes=True)
        self.snapshots = with_snapshots(self.engine)

    @cached_property
    def store(self) -> Store:
        return Store(self.settings.store)

    def read(self) -> Session:
        """A session for `with`, which sees one moment. Rows stay readable after it closes."""
        return Session(self.snapshots, expire_on_commit=False)

    @contextmanager
    def write(self, *, recorded: bool = True) -> Iterator[Session]:
        """One transaction, committed on leaving the block. Never open one inside another.

        Within a request, the caller's key is recorded in the same transaction as the change.
        """
        caller = current_caller.get() if recorded else None
        callbacks: list[Callable[[Broker], None]] = []
        info = {"after": callbacks, "settings": self.settings}
        session = Session(self._writing_engine, expire_on_commit=False, info=info)
        with session, session.begin():
            yield session
            if caller:
                who = {"key_id": caller.key_id, "request_id": caller.request_id}
                session.add(Change(action=caller.action, **who, **session.info.get("change", {})))
        for callback, times in Counter(callbacks).items():
            for _ in range(min(times, _MOST_ALIKE_MESSAGES)):
                callback(self.broker)

    def close(self) -> None:
        self.broker.close()
        self.engine.dispose()


def after_commit(session: Session, callback: Callable[[Broker], None]) -> None:
    """Send a message once the rows that it speaks of can be read."""
    session.info["after"].append(callback)


def settings_of(session: Session) -> Settings:
    """For a hook, which is handed only the transaction."""
    settings: Settings = session.info["settings"]
    return settings
