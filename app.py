"""Start the dashboard with `streamlit run app.py`."""

import gc
from pathlib import Path

import pandas  # noqa: F401
import scipy.linalg  # noqa: F401
import streamlit as st
from threadpoolctl import threadpool_limits

# When visitors share the cores, BLAS threads that wait for each other make every solve tens of times
# slower. The limit reaches only libraries that are loaded, and NumPy and SciPy each bring their own.
threadpool_limits(1, user_api="blas")
# Streamlit collects all garbage after every run. This spares it the objects of the libraries.
gc.freeze()

# Navigation lives in the shell: beside a pages folder, a deep link to a cold server would skip this file.
app = st.App(Path(__file__).parent / "pages" / "_shell.py")
