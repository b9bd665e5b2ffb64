"""Pictures of results: the report page, and one scenario's cost curve."""

from .backend import import_matplotlib

import_matplotlib()  # before any module of this room does
