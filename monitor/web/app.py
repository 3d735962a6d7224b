"""The web application."""

from fastapi import Depends, FastAPI, Request
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import JSONResponse

from monitor.common.errors import InputError, StorageError
from monitor.common.version import VERSION
from monitor.service.daemon import Daemon
from monitor.service.logs import scrub
from monitor.web import api, changes, operations
from monitor.web.access import may_read


def create_app(daemon: Daemon) -> FastAPI:
    # FastAPI's own documentation pages load scripts from another host.
    app = FastAPI(title="spc-monitor", version=VERSION, openapi_url=None)
    app.state.daemon = daemon
    app.add_middleware(GZipMiddleware, compresslevel=1)
    app.add_exception_handler(InputError, _explain)
    app.add_exception_handler(StorageError, _explain)
    app.include_router(operations.router)
    app.include_router(changes.router)
    app.include_router(api.router)

    @app.get("/openapi.json", include_in_schema=False, dependencies=[Depends(may_read)])
    @app.get("/api/v1/openapi.json", include_in_schema=False, dependencies=[Depends(may_read)])
    def description() -> JSONResponse:
        return JSONResponse(app.openapi())

    return app


def _explain(_: Request, error: Exception) -> JSONResponse:
    status = 400 if isinstance(error, InputError) else 503
    return JSONResponse({"detail": scrub(str(error))}, status)
