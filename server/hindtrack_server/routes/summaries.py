"""The list of a stream's tracks without their points, which stays cheap however long the history."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from hindtrack_server.history.frames import head_of
from hindtrack_server.limits import MAX_ID
from hindtrack_server.routes import schemas
from hindtrack_server.routes.options import Period
from hindtrack_server.routes.replies import REFUSALS, STREAM_PATH, Json, NamedStream, next_page

router = APIRouter(responses=REFUSALS)
_MOST_A_PAGE = 5000  # about half a megabyte


class SummaryOptions(Period):
    limit: int = Field(
        _MOST_A_PAGE, ge=1, description=f"The most tracks on a page. Above {_MOST_A_PAGE:,} it has no effect."
    )
    first_id: int = Field(0, ge=0, le=MAX_ID, description="The least id on the page, as `next` sets it.")


class TrackSummary(schemas.Identity):
    """A track as of its last final point."""

    first: float = Field(description="The time of its first point.")
    last: float = Field(description="The time of its last final point.")


class SummaryPage(BaseModel):
    final_through: schemas.FinalThrough
    summaries: list[TrackSummary]
    next: schemas.NextPage


@router.get(
    f"{STREAM_PATH}/summaries", tags=["queries"], summary="Tracks without points", response_model=SummaryPage
)
async def get_summaries(stream: NamedStream, options: Annotated[SummaryOptions, Query()]) -> Response:
    """The tracks whose final part overlaps the period, in order of id.

    To keep a list current, ask again with `from` as the `final_through` of the first page.
    """
    final_through = stream.snapshot().newest.final_through  # before the read, so that the log has it all
    start, end, _ = options.selection()
    limit = min(options.limit, _MOST_A_PAGE)
    found = await stream.threads.queries.run(
        stream.log.summaries, options.first_id, MAX_ID, start, end, limit + 1
    )
    next_id = found.pop().id if len(found) > limit else None
    following = next_page(stream.name, "summaries", options, "first_id", next_id)
    summaries = [head_of(each) | {"first": each.first, "last": each.last} for each in found]
    return Json({"final_through": final_through, "summaries": summaries, "next": following})
