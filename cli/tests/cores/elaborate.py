"""Elaborates the files named as SystemVerilog with slang, and prints the top levels."""

import sys

from pyslang import DiagnosticEngine
from pyslang.ast import Compilation
from pyslang.syntax import SyntaxTree

compilation = Compilation()
compilation.addSyntaxTree(SyntaxTree.fromFiles(sys.argv[1:]))
print(*sorted(top.name for top in compilation.getRoot().topInstances))
errors = [it for it in compilation.getAllDiagnostics() if it.isError()]
if errors:
    sys.exit(DiagnosticEngine.reportAll(compilation.sourceManager, errors))
