"""Addresses that give files, and not pages."""

import io

import flask
from werkzeug.wrappers import Response

from stockstatus import library, storing
from stockstatus.core.errors import InputError, unknown
from stockstatus.importing import templates
from stockstatus.importing.draft import slug


def _attachment(content: bytes, name: str) -> Response:
    return flask.send_file(io.BytesIO(content), as_attachment=True, download_name=name)


def blueprint() -> flask.Blueprint:
    routes = flask.Blueprint("files", __name__)

    @routes.errorhandler(InputError)
    def explain(error: InputError) -> Response:
        return Response(f"{error}\n", 400, mimetype="text/plain")

    @routes.get("/download/template/<name>.csv")
    def template(name: str) -> Response:
        if name not in templates.NAMES:
            raise InputError(unknown("template", name, templates.NAMES))
        return _attachment(templates.template(name).encode(), f"{name}-template.csv")

    @routes.get("/download/stock/<stock_id>.zip")
    def stock(stock_id: str) -> Response:
        return _attachment(storing.zipped(library.load_id(stock_id)), f"{slug(stock_id)}.zip")

    return routes
