"""The program of a MicroPython board: a source, the detector, a pin and a log of events.

`program` is the loop. `gcf_source` and `adc_source` feed it. Only `hardware` touches `machine`.
A board runs these modules as `quakewarden flash` links them; see docs/contributing.md.
"""

# In the folder that `quakewarden flash` fills.
PROGRAM_NAME = "quakewarden"
SETTINGS_FILE = "settings.json"
PARAMETERS_FILE = "parameters.bin"
SIGNAL_FILE = "self_test.raw"  # int16: a piece of Z, of N, of E, and so on
SIGNAL_PIECE = 100  # samples
SETTINGS_VERSION = 1

# The RP2040's watchdog counts to 8388 ms.
WATCHDOG_MS = 8000
