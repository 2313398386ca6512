"""The traits, and the kernels through which the engine uses those that a stream has."""

from hindtrack.models.traits.appearance import Appearance
from hindtrack.models.traits.base import TraitModel
from hindtrack.models.traits.category import Category
from hindtrack.models.traits.elevation import Elevation
from hindtrack.models.traits.identity import Identity
from hindtrack.models.traits.orientation import Orientation
from hindtrack.models.traits.reality import Reality
from hindtrack.models.traits.rhythm import Rhythm
from hindtrack.models.traits.size import Sides, Size
from hindtrack.numeric.jit import dispatch
from hindtrack.numeric.records import dtype_of

# The registry.
TRAITS: tuple[type[TraitModel], ...] = (
    Size,
    Sides,
    Elevation,
    Orientation,
    Reality,
    Category,
    Appearance,
    Rhythm,
    Identity,
)

TRAIT = dtype_of(*(model.record for model in TRAITS))

combine = dispatch([model.inference.combine for model in TRAITS])
credibility = dispatch([model.inference.credibility for model in TRAITS])
