"""Read and work a page that runs without a browser."""

import html
import re
from pathlib import Path

AWKWARD = sorted((Path(__file__).parents[1] / "data" / "awkward").glob("*.m"))


def text(app):
    """What the page says outside its widgets."""
    return html.unescape(" ".join(re.sub("<[^>]+>", "", part.proto.body) for part in app.get("html")))


def figure(app, label):
    return next(metric.value for metric in app.metric if metric.label == label).replace("\\", "")


def table_with(app, column):
    return next(table.value for table in app.dataframe if column in table.value)


def press(app, label):
    next(button for button in app.button if button.label.startswith(label)).click().run()
    assert not app.exception


def upload(app, name, content):
    app.file_uploader[0].upload(name, content).run()
    assert not app.exception


def open_section(app, name, page="clearing"):
    app.session_state[f"{page}_section"] = name
    app.run()
    assert not app.exception


def choose(app, name, value, section=None, page="decomposition"):
    """Set the widget with this key, less any number that the open case adds to it."""
    kinds = (
        app.selectbox,
        app.text_input,
        app.number_input,
        app.multiselect,
        app.slider,
        app.toggle,
        app.segmented_control,
    )
    next(w for kind in kinds for w in kind if re.fullmatch(rf"{name}(_\d+)?", w.key)).set_value(value)
    if section:
        app.session_state[f"{page}_section"] = section
    app.run()
    assert not app.exception


def assert_no_names_in_markdown(app):
    """For the names of `marked_up_case`."""
    kinds = app.markdown, app.caption, app.subheader, app.metric, app.error, app.warning, app.button
    shown = " ".join(str(element.proto) for kind in (*kinds, app.segmented_control) for element in kind)
    assert not any(name in shown for name in ("<b>", "$a$", "%{y}", ":smile:", "[x](y)", "`code`"))
