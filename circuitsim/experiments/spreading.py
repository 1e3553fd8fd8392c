"""What the experiments share that follow the spreading of a conserved density."""

from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.truncation_error import Compared
from circuitsim.experiments.experiment import Company

COMPARED_VARIANCE = Compared("variance", "variance", VARIANCE_FLOOR)

_PANELS_OF_CONSTANTS = {
    "third_moment": "third-moment",
    "drude": "drude",
    "kpz_lambda": "kpz-lambda",
    "diffusion": "diffusion",
}


def panels_of_growth(company: Company) -> list[str]:
    """The variance, z, and a constant that all the runs of a figure have, or else the transfer."""
    if not any(company.shown):
        return ["transfer", "variance"] if len(company.shown) > 1 else ["variance"]
    shared = [
        panel
        for fit, panel in _PANELS_OF_CONSTANTS.items()
        if all(fit in shown for shown in company.shown)
    ][:1]
    are_strong = all(each.weak_wall for each in company.expectations)
    if not are_strong and not any(each.regime for each in company.expectations):
        shared.append("diffusion")
    return ["variance", "exponent", *(shared or ["transfer"])]
