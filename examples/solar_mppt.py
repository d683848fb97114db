"""Hold a solar module at its maximum power point while a cloud passes."""

import numpy as np
import pvlib

import uvesc

MODULE = pvlib.pvsystem.retrieve_sam("CECMod")["Canadian_Solar_Inc__CS5P_220M"]
SHEET = MODULE[["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]]
SUN = pvlib.pvsystem.calcparams_cec(1000, 55, *SHEET)  # W/m^2, degrees Celsius
CLOUD = pvlib.pvsystem.calcparams_cec(300, 30, *SHEET)


def power(theta, t):
    volts = theta[0]
    return volts * pvlib.pvsystem.i_from_v(volts, *(SUN if t < 5 else CLOUD))


config = uvesc.tune(theta0=[30.0], bounds=[(20, 58)], dt=0.01, maximize=True)
result = uvesc.simulate(config, power, duration=10, pass_time=True)

for name, weather, start in [("sun", SUN, 3), ("cloud", CLOUD, 8)]:
    window = (start <= result.t) & (result.t < start + 2)
    volts, harvest = np.mean(result.theta[window]), np.mean(result.y[window])
    best = pvlib.pvsystem.singlediode(*weather)["p_mp"]
    print(f"{name}: {harvest:.2f} W at {volts:.1f} V, {harvest / best:.2%} of the best")
