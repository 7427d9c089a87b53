"""Put the Dash app together."""

from dash import Dash, _dash_renderer

from stockstatus.core.locations import bundled, cache_folder
from stockstatus_dashboard import routes
from stockstatus_dashboard.access import Access
from stockstatus_dashboard.jobs.manager import LocalManager
from stockstatus_dashboard.jobs.store import Store, usable_folder
from stockstatus_dashboard.shell import callbacks
from stockstatus_dashboard.shell.layout import layout

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}</head>
<body>{%app_entry%}<noscript>stockstatus needs JavaScript.</noscript>{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def create_app(access: Access | None = None) -> Dash:
    # Mantine 3 needs React 19. Unlike the REACT_VERSION variable, this works even if Dash was imported earlier.
    _dash_renderer._set_react_version("19.2.4")
    folder = usable_folder(cache_folder())
    manager = LocalManager(folder)
    app = Dash(
        __name__,
        title="stockstatus",
        update_title="",
        assets_folder=str(bundled(__file__, "assets")),
        background_callback_manager=manager,
        compress=True,
        enable_mcp=False,
    )
    app.index_string = _PAGE.replace("ICON", app.get_asset_url("icon.svg"))
    app.layout = layout()
    callbacks.register(app, Store(folder))
    app.server.register_blueprint(routes.blueprint())
    (access or Access()).guard(app.server, Store(folder).secret())
    manager.warm_up()
    return app
