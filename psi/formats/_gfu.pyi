from psi.formats._parser import Parser

class GfuParser(Parser):
    def finish(self) -> None: ...
