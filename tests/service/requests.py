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
