"""Mends a bug: a page does not open if one of its components was imported while some visitor was connected.

Every page is sent the definitions of all components. Panel sends that of such a late one a second time.
"""

from panel.custom import JSComponent

_IS_SENT = "_data_model__initialized"


def install() -> None:
    if not hasattr(JSComponent, _IS_SENT):
        raise AttributeError(_IS_SENT)
    metaclass = type(JSComponent)
    define = metaclass.__init__

    def define_as_sent(component: type, *arguments: object, **options: object) -> None:
        define(component, *arguments, **options)
        if component.__module__.startswith("matrls_app."):
            setattr(component, _IS_SENT, True)

    metaclass.__init__ = define_as_sent
