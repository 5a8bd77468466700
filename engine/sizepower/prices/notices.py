"""Where the readers say what they used and dropped."""

import logging

# `read_prices` documents this name, so it does not follow the package's.
log = logging.getLogger("sizepower.real_data.prices")
