"""All workspaces on the server, each under a secret key that only its tab knows."""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass, field

from streamlit import runtime

from dpngs.ui import budget
from dpngs.ui.workspace import Workspace

_THIS_START = secrets.token_hex(4)  # tells a key from before a restart from one that was dropped
_SECRET_BYTES = 32


@dataclass(eq=False)
class Visitor:
    """A workspace, the Streamlit session that draws it, and the secret that gives it."""

    space: Workspace
    session: str
    key: str = field(default_factory=lambda: _THIS_START + secrets.token_urlsafe(_SECRET_BYTES))

    def is_connected(self) -> bool:
        """Whether a tab is showing it."""
        return not runtime.exists() or bool(runtime.get_instance().is_active_session(self.session))

    def move_to(self, session: str) -> None:
        """The tab has been reloaded, or has come back."""
        _release_files(self.session)
        self.session = session

    def drop(self) -> None:
        """Erase the workspace, and make its key worthless."""
        with budget.lock:
            _known.pop(self.key, None)
            self.space.erase()
        _release_files(self.session)


_known: dict[str, Visitor] = {}


def admit(space: Workspace, session: str) -> Visitor:
    """Keep a new workspace for as long as the budget allows."""
    visitor = Visitor(space, session)
    space.is_present = visitor.is_connected
    with budget.lock:
        _known[visitor.key] = visitor
        budget.trim()
    return visitor


def find(key: str) -> Visitor | None:
    """The visitor of a key, unless that was dropped or never given out."""
    return _known.get(key)


def is_from_this_start(key: str) -> bool:
    """Whether the server has run without a break since it gave out `key`."""
    return key.startswith(_THIS_START)


def _release_files(session: str) -> None:
    """Streamlit would hold a session's uploads and downloads for a while yet."""
    if runtime.exists():
        server = runtime.get_instance()
        server.uploaded_file_mgr.remove_session_files(session)
        server.media_file_mgr.clear_session_refs(session)
        server.media_file_mgr.remove_orphaned_files()


def _holdings() -> Iterator[budget.Holding]:
    for visitor in list(_known.values()):
        yield from visitor.space.holdings(visitor.drop)


budget.holders.append(_holdings)
