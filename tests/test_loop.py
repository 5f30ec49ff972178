from small import small

import cogradar


def test_a_small_flight_finds_its_target():
    assert cogradar.run(small(), policy="rules").metrics["detection_probability"] == 1
