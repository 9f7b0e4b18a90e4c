"""All results of a case as one HTML report or one workbook."""

from .dossier import Dossier, analyse
from .page import to_html
from .results import to_results

__all__ = ["Dossier", "analyse", "to_html", "to_results"]
