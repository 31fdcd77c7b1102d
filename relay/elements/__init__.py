"""The elements beside the adaptive 51. A new one is a file here and a line in `ELEMENTS`."""

from relay.elements.base import Element
from relay.elements.distance import DistanceElement
from relay.elements.instantaneous import Instantaneous, OppositeInstantaneous
from relay.elements.opposite import Opposite
from relay.elements.residual import Residual
from relay.elements.switch_onto_fault import SwitchOntoFault
from relay.elements.unbalance import Unbalance

ELEMENTS: tuple[type[Element], ...] = (
    DistanceElement,
    Instantaneous,
    Residual,
    Opposite,
    OppositeInstantaneous,
    Unbalance,
    SwitchOntoFault,
)
