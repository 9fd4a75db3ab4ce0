from service.operations.registry import OPERATIONS

SMALL = {
    "design": {"kind": "complete", "n_units": 24},
    "statistic": "anderson_darling",
    "value": 1.0,
}
ENDLESS = SMALL | {"n_resamples": 10**9}


def problem(response, status, code=None):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    body = response.json()
    assert body["status"] == status
    assert code in (None, body["code"]), body
    return body


def quick(name, request):
    """With few replicates, if any are to be drawn."""
    searches = name.startswith("plans") and name != "plans/simulate"
    simulates = "seed" in OPERATIONS[name].request_type.model_fields and not searches
    return request | {"n_resamples": 2000} if simulates else request
