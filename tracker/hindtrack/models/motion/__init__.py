"""The motion models, and the kernels through which the engine uses whichever a stream has."""

from typing import get_args

import numpy as np

from hindtrack.models.motion.base import Motion, MotionModel
from hindtrack.models.motion.constant_velocity import ConstantVelocity
from hindtrack.models.motion.interaction import Interaction
from hindtrack.models.motion.manoeuvring import Manoeuvring
from hindtrack.models.motion.social_force import SocialForce
from hindtrack.numeric.jit import dispatch
from hindtrack.numeric.records import dtype_of, fill, with_attributes

AnyMotion = ConstantVelocity | SocialForce | Manoeuvring  # the registry

MOTIONS: tuple[type[MotionModel], ...] = (*get_args(AnyMotion), Interaction)  # which no text can ask for
MOTION = dtype_of(*(model.record for model in MOTIONS))

transition = dispatch([model.dynamics.transition for model in MOTIONS])
manoeuvre = dispatch([model.dynamics.manoeuvre for model in MOTIONS])
force_range = dispatch([model.dynamics.force_range for model in MOTIONS])
coupling = dispatch([model.dynamics.coupling for model in MOTIONS])
integrate = dispatch([model.dynamics.integrate for model in MOTIONS])


def motion_record(model: MotionModel) -> Motion:
    motion: Motion = with_attributes(np.zeros(1, MOTION))[0]
    fill(motion, kind=MOTIONS.index(type(model)), **model.parameters())
    return motion
