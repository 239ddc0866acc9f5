from psi.formats.sanity import note_odd_labels as note_doubts

__all__ = ["note_doubts"]
