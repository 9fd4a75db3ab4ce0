"""The HTTP service and the command line. Their routes, flags and settings are public; this
package's Python names are not."""

__all__: list[str] = []
