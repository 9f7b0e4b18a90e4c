"""Start the dashboard with `streamlit run app.py`."""

from pathlib import Path

import streamlit as st

# Navigation lives in the shell: beside a pages folder, a deep link to a cold server would skip this file.
app = st.App(Path(__file__).parent / "pages" / "_shell.py")
