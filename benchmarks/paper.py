"""The studies of Nguyen, Vo and Vo (2026), and what they leave open. Every detection is simulated.

walkers      six ETH walkers by the paper's five methods: CLEAR MOT, OSPA(2) and time
noise        the same walkers at its three noise levels
simulations  four objects that repel each other, by bearing and range and by merged bearings
sensitivity  to sweeps, weight threshold, window and sampler
defaults     the walkers and the four objects with hindtrack's own settings
crossings    in those runs, the weight of the true association history against the one found
own_models   the radar's study and a turn, with the models written as a user's functions
population   six mice in an arena, with and without their number
calibration  whether covariances and track probabilities are honest
"""

import study
from experiments.calibration import calibration
from experiments.crossings import crossings
from experiments.defaults import defaults
from experiments.own_models import own_models
from experiments.population import population
from experiments.studies import noise, sensitivity, simulations, walkers

if __name__ == "__main__":
    parser = study.command_line(__doc__)
    study.add_sweep_options(parser)
    parser.add_argument(
        "--max-hypotheses",
        type=study.positive,
        default=100,
        metavar="N",
        help="caps the paper's 1,000 and 10,000, where its settings are used (default: %(default)s)",
    )
    parser.add_argument(
        "--sampler",
        choices=("exchange", "gibbs"),
        default="exchange",
        help="the paper's is gibbs; both sample its posterior (default: %(default)s)",
    )
    parser.add_argument(
        "--window", type=study.positive, metavar="SCANS", help="for `defaults` and `crossings` (default: 10)"
    )
    published = study.by_name(walkers, noise, simulations, sensitivity)
    study.main(parser, published | study.by_name(defaults, crossings, own_models, population, calibration))
