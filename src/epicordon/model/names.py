"""The names of a problem's inputs and outputs. A compartment's state has the compartment's name.

Each holds a space or a colon, which a user's names cannot.
"""

DAY = "the day"
STEP = "the step"

# Outputs by region, summed over the run.
COST = "the cost"
FAULTS = "the faults"  # steps that end with a count negative or not finite
OVERDRAWN = "the overdrawn steps"  # steps on which more would leave a compartment than it holds
# An output by step and region.
INFECTIONS = "the infections"


def parameter(name: str) -> str:
    return f"parameter:{name}"


def column(name: str) -> str:
    return f"column:{name}"


def initial(compartment: str) -> str:
    return f"initial:{compartment}"


def noise(name: str) -> str:
    """Standard normal draws, [step, region]."""
    return f"noise:{name}"


def weights(network: str) -> str:
    return f"weights:{network}"


def decision(control: str) -> str:
    """What is chosen for a control, by region or by link."""
    return f"decision:{control}"


def allowed(control: str) -> str:
    """1 where a control may act. All 0 turns it off."""
    return f"allowed:{control}"


def in_force(control: str) -> str:
    """An output by step: what a control is worth."""
    return f"in force:{control}"


def active(control: str) -> str:
    """An output by step: 1 where the control is allowed and triggered."""
    return f"active:{control}"
