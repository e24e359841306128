"""The routes that launch campaigns."""

import threading

from fastapi import APIRouter, UploadFile

from calib.service.guard import CAMPAIGNS
from calib.service.launcher import Launch, Launcher
from calib.service.uploads import own_files, unpacked


def campaign_routes(launcher: Launcher) -> APIRouter:
    refusals = {
        401: "The token is missing or wrong.",
        403: "Launching is off.",
        404: "No such campaign.",
        413: "The upload is too large.",
        429: "Too many campaigns are unfinished.",
    }
    router = APIRouter(
        prefix=CAMPAIGNS,
        tags=["campaigns"],
        responses={code: {"description": why} for code, why in refusals.items()},
    )
    checking = threading.Lock()

    @router.post("", status_code=202)
    def launch(bridge: UploadFile, campaign: UploadFile, measurements: list[UploadFile]) -> Launch:
        """Check a campaign and queue it. A table of wheels goes with the measurements. It needs the token."""
        from calib.api.checking import check_ready

        launcher.require_room()
        tables = [(table.filename or "", table.file.read()) for table in measurements]
        files = own_files(campaign.file.read(), bridge.file.read(), tables)
        with checking, unpacked(files) as path:
            name = check_ready(path)
        return launcher.submit(name, files)

    @router.get("")
    def launches() -> list[Launch]:
        """Every campaign that was uploaded."""
        return launcher.launches()

    @router.get("/{id}")
    def progress(id: str) -> Launch:
        """Poll this. Once it is done, the run has the same id."""
        return launcher.launch(id)

    @router.delete("/{id}")
    def cancel(id: str) -> Launch:
        """Stop a campaign. It needs the token."""
        return launcher.cancel(id)

    return router
