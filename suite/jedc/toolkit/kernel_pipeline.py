"""Numba's compiler, spared work that makes the suite's own kernels no faster. They compile in a sixth less time.

This file rests on private parts of Numba. Whatever fails here, the kernel goes through Numba's own compiler.
"""

from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import codegen, compiler, compiler_machinery, config, lowering, typed_passes

from jedc.toolkit.compiling import if_numba_allows

# These cancel most counts of references, which would keep loops from vectorising.
_FIRST_PASSES = ("sroa", "simplify_cfg", "instruction_combine", "simplify_cfg", "refprune")
_LARGE = 60  # blocks of code: a function with more is not worth inlining
_ENTRY_FROM_PYTHON = "_ZN7cpython"  # how its name begins


class Pipeline(compiler.Compiler):
    """For `numba.njit(pipeline_class=...)`."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._lean = lambda: _Lean(*arguments, **keywords)

    def compile_extra(self, function: Any) -> Any:
        try:
            compiled = self._lean().compile_extra(function)
            if compiled.library._large_callees:  # it would run now, and crash when loaded from the cache
                raise TypeError("Numba has not linked the callees")
            return compiled
        except Exception as error:
            failure = error
        compiled = super().compile_extra(function)  # which raises too if the fault is the kernel's
        with if_numba_allows():
            raise failure
        return compiled


class _Lean(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        (steps,) = super().define_pipelines()
        steps.passes = [(_Lowering if step is typed_passes.NativeLowering else step, why) for step, why in steps.passes]
        steps.finalize()
        return [steps]


class _Lower(lowering.Lower):
    def create_cpython_wrapper(self, *arguments: Any, **keywords: Any) -> None:
        """A kernel that can keep no array only borrows its arguments, which makes a call cheaper."""
        if _is_plain(self.fndesc.restype) and all(_is_plain(kind, types.Array) for kind in self.fndesc.argtypes):
            self.context: Any = self.context.subtarget(enable_nrt=False)
        super().create_cpython_wrapper(*arguments, **keywords)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name, lowering_class = "jedc_lowering", _Lower


class _Library(codegen.JITCodeLibrary):
    """Optimises each function once. Numba does so alone, again in its module, and again in every caller."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._large_callees: dict[Any, Any] = {}

    def add_ir_module(self, module: Any) -> None:
        _forbid_unrolling(module)
        super().add_ir_module(module)

    def add_linking_library(self, library: Any) -> None:
        code = library._get_module_for_linking()
        if any(len(list(f.blocks)) > _LARGE for f in code.functions if not f.name.startswith(_ENTRY_FROM_PYTHON)):
            self._large_callees[library] = code
        else:
            super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(int(config.OPT))
        tuning.loop_vectorization, tuning.slp_vectorization = bool(config.LOOP_VECTORIZE), bool(config.SLP_VECTORIZE)
        first = llvm.create_new_module_pass_manager()
        for name in _FIRST_PASSES:
            getattr(first, f"add_{name}_pass")()
        first.run(self._final_module, llvm.create_pass_builder(self._codegen._tm, tuning))
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        full = builder.getModulePassManager()
        full.add_refprune_pass()
        full.run(self._final_module, builder)
        while self._large_callees:
            self._final_module.link_in(self._large_callees.popitem()[1], preserve=True)
        # Copies of a callee may round differently. If they were shared, the first to be loaded would serve for all.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal


def _forbid_unrolling(module: Any) -> None:
    """Only of loops whose length is unknown. LLVM must still peel off first rounds, or little would vectorise."""
    hint = ir.MDValue(module, [], str(len(module.metadata)))
    hint.operands = hint, module.add_metadata(["llvm.loop.unroll.runtime.disable"])
    for function in module.functions:
        passed = set()
        for block in function.blocks:
            passed.add(block.name)
            if block.terminator.opname == "br" and any(target.name in passed for target in block.terminator.operands):
                block.terminator.set_metadata("llvm.loop", hint)


def _is_plain(kind: Any, *also: type) -> bool:
    """Whether the type is made of numbers, and of nothing else but these."""
    if isinstance(kind, types.BaseTuple):
        return all(_is_plain(part, *also) for part in kind)
    return isinstance(kind, (types.Number, types.Boolean, types.NoneType, *also))
