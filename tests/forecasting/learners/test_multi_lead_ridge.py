import numpy as np
from sklearn.linear_model import Ridge

from app.forecasting.learners.multi_lead_ridge import Design, Gram, MultiLeadRidge


def test_each_lead_gets_the_coefficients_of_a_ridge_of_its_own():
    random = np.random.default_rng(0)
    design = Design(random.normal(size=(2, 5, 40)), random.normal(size=(2, 3, 4, 40)))
    target = random.normal(size=(2, 3, 40))
    gram = Gram.of(design.rows(slice(25))) + Gram.of(design.rows(slice(25, None)))
    coefficients = MultiLeadRidge(design, gram, penalty=3).fit(target)
    for batch, lead in np.ndindex(2, 3):
        features = np.vstack([design.shared[batch], design.by_lead[batch, lead]]).T
        reference = Ridge(alpha=3, fit_intercept=False).fit(features, target[batch, lead])
        np.testing.assert_allclose(coefficients[batch, lead], reference.coef_, atol=1e-6)
        np.testing.assert_allclose(
            design.predict(coefficients)[batch, lead], reference.predict(features), atol=1e-5
        )
