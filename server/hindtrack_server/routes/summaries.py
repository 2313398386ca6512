"""The list of a stream's tracks without their points, which stays cheap however long the history."""

from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from hindtrack_server.history.frames import head_of
from hindtrack_server.history.tracks import with_identity
from hindtrack_server.limits import MAX_ID
from hindtrack_server.routes import schemas
from hindtrack_server.routes.options import FirstId, OnlyIdentity, Period
from hindtrack_server.routes.replies import REFUSALS, STREAM_PATH, Json, NamedStream, next_page
from hindtrack_server.storage import records

router = APIRouter(responses=REFUSALS)
_MOST_A_PAGE = 5000  # about half a megabyte


class SummaryOptions(Period):
    identity: OnlyIdentity = None
    limit: int = Field(
        _MOST_A_PAGE, ge=1, description=f"The most tracks on a page. Above {_MOST_A_PAGE:,} it has no effect."
    )
    first_id: FirstId = 0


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
    start, end, *_ = options.selection()
    limit = min(options.limit, _MOST_A_PAGE)

    def read(most: int, first_id: int) -> list[records.TrackSummary]:
        return stream.log.summaries(first_id, MAX_ID, start, end, most)

    def wanted() -> list[records.TrackSummary]:
        if options.identity is None:
            return read(limit + 1, options.first_id)
        return list(islice(with_identity(options.identity, read, options.first_id), limit + 1))

    found = await stream.threads.queries.run(wanted)
    next_id = found.pop().id if len(found) > limit else None
    following = next_page(stream.name, "summaries", options, "first_id", next_id)
    summaries = [head_of(each) | {"first": each.first, "last": each.last} for each in found]
    return Json({"final_through": final_through, "summaries": summaries, "next": following})
