"""Everything that a page can ask the server to change. All changes come through `run`."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from stockstatus.core.errors import InputError
from stockstatus_dashboard.pages import saved_scenarios
from stockstatus_dashboard.view import Reply, View

log = logging.getLogger(__name__)

# Each takes the view of the page that sent it, and the command's arguments.
OF_A_STOCK: dict[str, Callable[[View, Mapping[str, Any]], Reply]] = {
    "save-scenario": saved_scenarios.save,
    "rename-scenario": saved_scenarios.rename,
    "delete-scenario": saved_scenarios.delete,
}


def run(command: Mapping[str, Any], view: View | None) -> dict[str, Any]:
    try:
        if view is None:
            raise InputError("The stock can no longer be opened. Reload the page to see why.")
        reply = OF_A_STOCK[command["name"]](view, command["arguments"])
    except InputError as error:
        reply = Reply(str(error), failed=True)
    except Exception:
        log.exception("A command failed")
        reply = Reply("Something went wrong in the program itself. The server's log has the details.", failed=True)
    return asdict(reply)
