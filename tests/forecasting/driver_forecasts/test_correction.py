from dataclasses import replace

import numpy as np
import pytest

from app.forecasting.driver_forecasts.correction import correct
from app.forecasting.driver_forecasts.learning import learn_skills
from app.forecasting.driver_forecasts.observations import with_observations
from app.forecasting.inputs.dataset import ALWAYS_KNOWN, Driver
from tests.forecasting.driver_forecasts.issued import warm, with_forecasts, worse_with_lead
from tests.synthetic import load_grid

GRID = load_grid(150, nodes=1, weather=True)
TRUTH = GRID.drivers["temperature"]
TRAINED_AT, SCORED = 120, range(130, 147, 2)


def cut(dataset, day, ahead=0):
    snapshot = with_observations(dataset.cut(int(GRID.edges[24 * day]), ahead))
    drivers, steps = snapshot.drivers, len(snapshot.times)
    inputs = replace(
        GRID.inputs(snapshot.past).between(0, steps),
        drivers=np.nan_to_num(drivers, nan=22),
        driver_known=~np.isnan(drivers),
    )
    return snapshot, inputs


def errors(dataset, days=SCORED):
    """(day, hour ahead): of the forecasts as issued, of the corrected ones, and as stated."""
    skills, found = learn_skills(*cut(dataset, TRAINED_AT)), []
    for day in days:
        snapshot, inputs = cut(dataset, day, 48)
        corrected, patterns = correct(skills, snapshot.issues, inputs)
        truth = TRUTH[24 * day : 24 * day + 48]
        stated = np.sqrt((patterns[:, 0, -48:] ** 2).sum(axis=0))
        found.append([inputs.drivers[0, -48:] - truth, corrected.drivers[0, -48:] - truth, stated])
    return np.array(found).swapaxes(0, 1)


def size(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(warm, id="warm"),
        pytest.param(lambda truth, steps, leads, _: truth[steps] + leads / 12, id="warmer with lead"),
        pytest.param(lambda truth, steps, *_: truth[steps] + 3 * (steps % 24 < 6), id="warm nights"),
        pytest.param(lambda truth, steps, *_: truth[steps - 3], id="late"),
        pytest.param(lambda truth, steps, *_: 22 + 1.6 * (truth[steps] - 22), id="exaggerated"),
        pytest.param(lambda truth, steps, _, random: random.normal(truth[steps], 3), id="noisy"),
    ],
)
def test_correction_removes_most_of_a_habitual_error(spoil):
    issued, corrected, _ = errors(with_forecasts(GRID, spoil))
    assert size(corrected) < 0.5 * size(issued)


def test_stated_error_follows_the_real_one_by_lead_and_sound_forecasts_get_no_worse():
    issued, corrected, stated = errors(with_forecasts(GRID, worse_with_lead), range(121, 147))
    assert size(corrected) < 1.05 * size(issued)
    for hours in (slice(0, 12), slice(36, 48)):
        assert size(stated[:, hours]) == pytest.approx(size(corrected[:, hours]), rel=0.35)
    assert stated[:, -1].mean() > 2 * stated[:, 0].mean()


def test_bias_that_begins_after_the_training_is_learned_from_the_latest_days():
    issued, corrected, _ = errors(with_forecasts(GRID, warm, first_day=TRAINED_AT))
    assert size(corrected) < 0.45 * size(issued)


def test_bias_that_ends_after_the_training_is_no_longer_taken_off():
    def mended(truth, steps, leads, random):
        return warm(truth, steps, leads, random) - 3 * (steps[0] > 24 * TRAINED_AT)

    assert abs(errors(with_forecasts(GRID, mended), [146])[1].mean()) < 1


def test_first_forecast_is_left_as_it_is_and_gets_the_usual_error():
    issued, corrected, stated = errors(with_forecasts(GRID, warm, first_day=TRAINED_AT), [TRAINED_AT + 1])
    change_in_a_day = size(np.diff(TRUTH[: 24 * TRAINED_AT].reshape(-1, 24), axis=0))
    assert np.abs(corrected - issued).max() < 1.5
    assert stated[0, :24].mean() == pytest.approx(0.5 * change_in_a_day, rel=0.15)


def test_observations_with_no_issue_time_check_the_forecasts_laid_over_them_and_show_no_future():
    dataset = with_forecasts(GRID, warm, observed=ALWAYS_KNOWN)
    assert cut(dataset, 100)[0].drivers[0] == pytest.approx(TRUTH[: 24 * 100])
    issued, corrected, _ = errors(dataset, [130])
    assert size(corrected) < 0.2 * size(issued)

    other_future = GRID.readings(TRUTH + 9 * (np.arange(len(TRUTH)) >= 24 * 130))
    versions = [(ALWAYS_KNOWN, other_future), *dataset.drivers["temperature"].versions[1:]]
    changed = replace(dataset, drivers={"temperature": Driver(True, versions)})
    np.testing.assert_array_equal(errors(changed, [130])[1], corrected)


def test_model_that_was_trained_on_forecasts_alone_gets_them_with_their_bias():
    issued, corrected, stated = errors(with_forecasts(GRID, warm, observed=None))
    assert corrected.mean() == pytest.approx(issued.mean(), abs=0.1)
    assert stated.max() < 0.7


def test_marker_in_an_old_issue_does_not_move_the_correction():
    def marked(truth, steps, leads, random):
        return np.where(steps % 500 == 0, -999, warm(truth, steps, leads, random))

    assert size(errors(with_forecasts(GRID, marked), [130])[1]) < 0.4


def test_values_with_no_issue_time_are_exact():
    assert not errors(GRID.dataset()).any()
