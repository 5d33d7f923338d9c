"""Small TTOBench files."""

import json

TRACK = {
    "stops": {"unit": "km", "values": [0, 1, 2.5]},
    "speed limits": {
        "units": {"position": "m", "velocity": "m/s"},
        "values": [[0, 20], [1400, 15]],
    },
}
TRAIN = {
    "mass": {"unit": "t", "value": 200},
    "rho": {"unit": "%", "value": 0},
    "max traction force": {"unit": "n", "value": 200_000},
    "max deceleration": {"unit": "m/s^2", "value": -0.5},
    "rolling resistance r0": {"unit": "kN", "value": 0},
    "rolling resistance r2": {"unit": "kN/(km/h)^2", "value": 0},
}


def saved(path, content, encoding="utf-8"):
    path.write_text(json.dumps(content), encoding=encoding)
    return path
