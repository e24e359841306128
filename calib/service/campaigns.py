"""The routes that launch campaigns."""

import asyncio

from fastapi import APIRouter, UploadFile

from calib.service import answers
from calib.service.guard import CAMPAIGNS
from calib.service.launcher import Launch, Launcher
from calib.service.schemas import refusals
from calib.service.uploads import own_files
from calib.service.workers import Workers


def campaign_routes(launcher: Launcher, workers: Workers) -> APIRouter:
    router = APIRouter(
        prefix=CAMPAIGNS, tags=["campaigns"], responses=refusals({404: "There is no such campaign."})
    )
    # One at a time, which leaves the other workers to the queries.
    checking = asyncio.Lock()

    @router.post("", status_code=202)
    async def launch(bridge: UploadFile, campaign: UploadFile, measurements: list[UploadFile]) -> Launch:
        """Check a campaign and queue it. A table of wheels goes with the measurements. It needs the token."""
        launcher.require_room()
        tables = [(table.filename or "", await table.read()) for table in measurements]
        files = await asyncio.to_thread(own_files, await campaign.read(), await bridge.read(), tables)
        async with checking:
            launcher.require_room()
            name = await workers.slow(answers.checked_name, files)
            return await asyncio.to_thread(launcher.submit, name, files)

    @router.get("")
    async def launches() -> list[Launch]:
        """Every campaign that was uploaded, in that order."""
        return launcher.launches()

    @router.get("/{id}")
    async def progress(id: str) -> Launch:
        """Poll this. Once it is done, the run has the same id."""
        return launcher.launch(id)

    @router.delete("/{id}")
    def cancel(id: str) -> Launch:
        """Stop a campaign. It needs the token."""
        return launcher.cancel(id)

    return router
