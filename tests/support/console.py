"""Finding things on the console's pages."""

HOSTILE = "<img src=x onerror=alert(1)>\"'&amp; ${x} \u202e" + "w" * 120
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}


def button(page, name):
    return page.get_by_role("button", name=name)


def plot(page, label):
    return page.get_by_role("img", name=label).locator(".js-plotly-plot")


def traces(page, label):
    page.wait_for_function("p => p.data", arg=plot(page, label).element_handle())
    return plot(page, label).evaluate("p => Object.fromEntries(p.data.map(t => [t.name, t.y]))")


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
