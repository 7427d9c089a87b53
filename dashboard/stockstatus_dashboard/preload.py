"""Imported once by the fork server, so that each worker starts with all this done."""

import os
from contextlib import suppress
from importlib import import_module

from stockstatus_dashboard.startup import importing

# The first page is being drawn meanwhile, and comes first.
os.nice(10)
with importing():
    import_module("stockstatus_dashboard.shell.callbacks")
    from stockstatus import InputError, library
    from stockstatus.core.locations import code_version

    code_version()
    for folder in library.folders().values():
        if folder.parent != library.own_stocks():
            with suppress(InputError):
                library.load_folder(folder)
