import numpy as np

from sizepower.procedures.procedure import Procedure


def test_a_centred_bootstrap_is_the_plain_one_on_shifted_resamples():
    def pvalues(resampled, **centre):
        calibration = {"kind": "percentile_bootstrap", **centre}
        test = Procedure.model_validate({"kind": "jarque_bera", "calibration": calibration})
        return test.calibration.rule(test).pvalues(np.array([4.5]), np.array([resampled]))

    assert pvalues([11, 13, np.nan, 15], centre=3) == pvalues([1, 3, 5]) != pvalues([11, 13, 15])
