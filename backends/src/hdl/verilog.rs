//! Prints a tidied netlist as Verilog-2005. Operands always have equal widths and constants are
//! sized, so Verilog never widens anything by itself.

use std::collections::{BTreeMap, HashSet};

use askama::Template;

use super::interfaces::Attribute;
use super::layout::{Layout, Page, aligned, header, remarked, separated, target_width};
use super::names::Names;
use super::tidy::{declared_by, targets};
use super::{Reset, rendered, unit_name};
use crate::netlist::{
    Binary, Compare, Expr, Instance, Item, Module, Node, Role, SignalId, Statement, Type,
};

#[derive(Template)]
#[template(path = "module.v", escape = "none")]
struct Frame<'a> {
    header: String,
    name: &'a str,
    ports: String,
    declarations: String,
    body: String,
}

pub fn print(module: &Module, names: &Names, reset: Reset, attributes: &[Attribute]) -> String {
    let is_clocked = |item: &&Item| matches!(item, Item::Clocked { .. });
    let registers = module.items().filter(is_clocked).flat_map(targets).collect();
    let printer = Printer { module, names, reset, registers };
    rendered(&Frame {
        header: header("//", &module.header),
        name: &module.name,
        ports: Page::write(|page| printer.ports(page, attributes)),
        declarations: Page::write(|page| printer.declarations(page)),
        body: Page::write(|page| printer.body(page)),
    })
}

pub fn range(ty: Type) -> String {
    match ty {
        Type::Bit => String::new(),
        Type::Word(bits) => format!("[{}:0]", bits - 1),
    }
}

struct Printer<'a> {
    module: &'a Module,
    names: &'a Names,
    reset: Reset,
    registers: HashSet<SignalId>,
}

impl Printer<'_> {
    fn declaration(&self, id: SignalId) -> [String; 4] {
        let signal = self.module.signal(id);
        let direction = match signal.role {
            Role::Input => "input",
            Role::Output => "output",
            Role::Internal => "",
        };
        let kind = if self.registers.contains(&id) { "reg" } else { "wire" };
        [direction.into(), kind.into(), range(signal.ty), self.names.of(id).into()]
    }

    fn ports(&self, page: &mut Page, attributes: &[Attribute]) {
        let rows: Vec<_> = self.module.ports().map(|id| self.declaration(id)).collect();
        for (id, line) in self.module.ports().zip(separated(aligned(&rows), ',')) {
            let port = self.module.signal(id);
            for Attribute { name, value, .. } in attributes.iter().filter(|it| it.port == port.name)
            {
                page.line(format!("(* {name} = \"{value}\" *)"));
            }
            remarked(page, "//", vec![line], vec![&port.comment]);
        }
    }

    fn declarations(&self, page: &mut Page) {
        if self.reset.active_low {
            page.line("wire rst = ~rst_n;");
        }
        for section in &self.module.sections {
            let ids = declared_by(self.module, &section.items);
            let rows: Vec<_> = ids.iter().map(|&id| self.declaration(id)).collect();
            let lines = aligned(&rows).into_iter().map(|line| line + ";");
            let remarks = ids.iter().map(|&id| &*self.module.signal(id).comment);
            page.gap();
            remarked(page, "//", lines.collect(), remarks.collect());
        }
    }

    fn body(&self, page: &mut Page) {
        let mut labels = self.names.labels.iter();
        for section in &self.module.sections {
            page.gap();
            page.comment("//", &section.comment);
            let width = target_width(self.names, section.items.iter().filter_map(Item::assigned));
            for item in &section.items {
                match item {
                    Item::Assign(target, value) => {
                        let start = format!("assign {:width$} = ", self.names.of(*target));
                        page.line(self.expr(value).between(&start, ";"));
                    }
                    Item::Clocked { body, resets } => self.clocked(page, body, resets),
                    Item::Instance(instance) => {
                        self.instance(page, instance, labels.next().expect("each has a label"));
                    }
                }
            }
        }
        let unread = self.unread();
        if !unread.is_empty() {
            page.gap();
            page.comment("//", "Bits that nothing needs. Reading them here tells linters so.");
            let start = format!("wire {} = &{{1'b0, ", self.names.sink);
            page.line(Layout::list(unread, ",").between(&start, "};"));
        }
    }

    fn clocked(&self, page: &mut Page, body: &[Statement], resets: &[(SignalId, Expr)]) {
        let is_reset = |id| resets.iter().any(|(target, _)| *target == id);
        let reset_body = Statement::assignments(resets);
        page.start_block();
        if !self.reset.asynchronous || resets.is_empty() {
            page.line("always @(posedge clk) begin");
            page.indented(|page| {
                self.statements(page, body);
                if !resets.is_empty() {
                    self.block(page, "if (rst) begin".into(), &reset_body);
                    page.line("end");
                }
            });
        } else {
            // A register without a reset would see `rst` as an enable in the same block.
            let plain = Statement::filtered(body, &|id| !is_reset(id));
            if !plain.is_empty() {
                self.clocked(page, &plain, &[]);
            }
            page.line("always @(posedge clk or posedge rst) begin");
            page.indented(|page| {
                self.block(page, "if (rst) begin".into(), &reset_body);
                self.block(page, "end else begin".into(), &Statement::filtered(body, &is_reset));
                page.line("end");
            });
        }
        page.line("end");
        page.gap();
    }

    fn block(&self, page: &mut Page, opening: Layout, body: &[Statement]) {
        page.line(opening);
        page.indented(|page| self.statements(page, body));
    }

    fn statements(&self, page: &mut Page, body: &[Statement]) {
        let width = target_width(self.names, body.iter().filter_map(Statement::assigned));
        for statement in body {
            match statement {
                Statement::Assign(target, value) => {
                    let start = format!("{:width$} <= ", self.names.of(*target));
                    page.line(self.expr(value).between(&start, ";"));
                }
                Statement::If { arms, otherwise } => {
                    for (index, (condition, arm)) in arms.iter().enumerate() {
                        let start = if index == 0 { "if (" } else { "end else if (" };
                        self.block(page, self.expr(condition).between(start, ") begin"), arm);
                    }
                    if !otherwise.is_empty() {
                        self.block(page, "end else begin".into(), otherwise);
                    }
                    page.line("end");
                }
            }
        }
    }

    fn instance(&self, page: &mut Page, instance: &Instance, label: &str) {
        let connect = |port: &str, to: String| [format!(".{port}"), format!("({to})")];
        let generics = instance.generics.iter();
        let generics: Vec<_> = generics.map(|(name, n)| connect(name, n.to_string())).collect();
        let mut ports = Vec::from_iter(
            super::clock_ports(instance.primitive).iter().map(|&it| connect(it, it.into())),
        );
        ports.extend(instance.inputs.iter().map(|(port, to)| connect(port, self.expr(to).flat())));
        ports.extend(
            instance.outputs.iter().map(|(port, id)| connect(port, self.names.of(*id).into())),
        );
        page.start_block();
        let unit = unit_name(self.module, instance.primitive);
        if generics.is_empty() {
            page.line(format!("{unit} {label} ("));
        } else {
            page.line(format!("{unit} #("));
            page.indented(|page| {
                if let Some(lines) = super::contents(self.module, instance) {
                    let literals = lines.iter().map(|it| format!("  {}'h{it}", 4 * it.len()));
                    page.line(".CONTENTS ({");
                    page.lines(separated(literals.collect(), ','));
                    page.line("}),");
                }
                page.lines(separated(aligned(&generics), ','));
            });
            page.line(format!(") {label} ("));
        }
        page.indented(|page| page.lines(separated(aligned(&ports), ',')));
        page.line(");");
        page.gap();
    }

    /// The inputs, and the bits of internal signals, that nothing reads.
    fn unread(&self) -> Vec<Layout> {
        let module = self.module;
        let inputs = module.ports().filter(|&id| module.signal(id).role == Role::Input);
        let internal =
            module.sections.iter().flat_map(|section| declared_by(module, &section.items));
        let all_unread = |id| (id, vec![false; module.signal(id).ty.bits() as usize]);
        let mut read: BTreeMap<_, _> = inputs.chain(internal).map(all_unread).collect();
        for expr in module.items().flat_map(Item::drivers).flat_map(|(_, exprs)| exprs) {
            expr.for_each_read(&mut |id, bits| {
                let flags = read.get_mut(&id).expect("an engine reads no output");
                flags[bits.start as usize..bits.end as usize].fill(true);
            });
        }
        let uses_clock = module.items().any(|item| !matches!(item, Item::Assign(..)));
        let uses_reset = module.items().any(|item| match item {
            Item::Clocked { resets, .. } => !resets.is_empty(),
            other => matches!(other, Item::Instance(_)),
        });
        let implied = [("clk", uses_clock), ("rst", uses_reset)];
        let mut unread: Vec<Layout> =
            implied.iter().filter(|(_, used)| !used).map(|(name, _)| (*name).into()).collect();
        read.retain(|id, _| !["clk", self.reset.port()].contains(&self.names.of(*id)));
        for (id, flags) in read {
            let (whole, mut low) = (module.read(id), 0);
            for run in flags.chunk_by(|left, right| left == right) {
                let bits = run.len() as u32;
                if !run[0] {
                    unread.push(self.expr(&if bits == 1 {
                        whole.bit(low)
                    } else {
                        whole.slice(low, bits)
                    }));
                }
                low += bits;
            }
        }
        unread
    }

    fn expr(&self, expr: &Expr) -> Layout {
        let infix = |operator, operands: Vec<&Expr>| {
            Layout::list(operands.into_iter().map(|operand| self.operand(operand)), operator)
        };
        match &*expr.node {
            Node::Signal(id) => self.names.of(*id).into(),
            Node::Constant(value) => match expr.bits() {
                1 => format!("1'b{value}"),
                bits if *value < 10 || bits % 4 != 0 => format!("{bits}'d{value}"),
                4 => format!("4'h{value:x}"),
                bits => format!("{bits}'h{value:02x}"),
            }
            .into(),
            Node::Not(inner) => match &*inner.node {
                Node::Compare(Compare::Equal, ..) => infix(" !=", inner.operands()),
                Node::Compare(Compare::Less, ..) => infix(" >=", inner.operands()),
                _ => self.operand(inner).between("~", ""),
            },
            Node::And(_) => infix(" &", expr.operands()),
            Node::Or(_) => infix(" |", expr.operands()),
            Node::Binary(operator, ..) => {
                let symbol = match operator {
                    Binary::Add => " +",
                    Binary::Subtract => " -",
                    Binary::Multiply => " *",
                    Binary::ShiftLeft => " <<",
                    Binary::ShiftRight => " >>",
                };
                infix(symbol, expr.operands())
            }
            Node::Compare(Compare::Equal, ..) => infix(" ==", expr.operands()),
            Node::Compare(Compare::Less, ..) => infix(" <", expr.operands()),
            Node::Mux { .. } => {
                let (arms, last) = expr.mux_chain();
                let arms = arms.into_iter().map(|(when, then)| infix(" ?", vec![when, then]));
                Layout::list(arms.chain([self.operand(last)]), " :")
            }
            Node::Slice { word, low } => self.expr(word).between(
                "",
                &match expr.bits() {
                    1 => format!("[{low}]"),
                    bits => format!("[{}:{low}]", low + bits - 1),
                },
            ),
            Node::Concat(parts) => match &parts[..] {
                [only] => self.operand(only),
                [first, rest @ ..] if rest.iter().all(|part| part == first) => {
                    self.expr(first).between(&format!("{{{}{{", parts.len()), "}}")
                }
                _ => Layout::list(parts.iter().map(|part| self.expr(part)), ",").between("{", "}"),
            },
        }
    }

    fn operand(&self, expr: &Expr) -> Layout {
        let is_tight = match &*expr.node {
            Node::Not(inner) => !matches!(*inner.node, Node::Compare(..) | Node::Concat(_)),
            Node::Concat(parts) => {
                !matches!(&parts[..], [only] if matches!(*only.node, Node::Not(_)))
            }
            node => matches!(node, Node::Signal(_) | Node::Constant(_) | Node::Slice { .. }),
        };
        if is_tight { self.expr(expr) } else { self.expr(expr).bracketed() }
    }
}
