"""The kinds of figure. Each subclasses `FigureKind`, and is decorated with `@register`.

Validating a study imports every module here, so whatever only drawing needs is a `lazy import`.
"""
