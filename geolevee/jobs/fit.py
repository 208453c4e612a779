"""`fit`, the lower door: one measure, as a field that can be asked about any place."""

from geolevee.jobs import inputs
from geolevee.jobs.job import door
from geolevee.measures import parse_measure
from geolevee.parallel import Workers
from geolevee.settings.shaking import Fit
from geolevee.shaking.estimates.local_terms import local_terms
from geolevee.shaking.field import Field
from geolevee.shaking.network_fit import fit_network
from geolevee.shaking.stations.network import Network


def steps(settings: Fit) -> Field:
    choices = inputs.fit_choices(settings)
    stations = inputs.load_stations(settings, settings.stations)
    vs30 = inputs.load_vs30(settings)
    event = inputs.load_event(settings, stations, vs30)
    scenario = inputs.load_scenario(settings, event, settings.model)
    history = inputs.load_history(settings, event, stations)
    network = Network.locate(stations, scenario, vs30)
    fitted = fit_network(network, parse_measure(settings.im), choices)
    local = local_terms(network, [fitted], choices, history)
    return Field(network, fitted, vs30, Workers(settings.jobs), local)


fit = door("fit", Fit, steps)
