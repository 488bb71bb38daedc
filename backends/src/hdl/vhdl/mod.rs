//! Prints a tidied netlist as VHDL that is valid as both VHDL-93 and VHDL-2008.

mod expr;

use askama::Template;

use super::interfaces::{Attribute, INFO, PARAMETER};
use super::layout::{Layout, Page, aligned, header, remarked, separated, target_width};
use super::names::Names;
use super::tidy::declared_by;
use super::{Reset, is_vector_port, rendered, unit_name};
use crate::netlist::{Expr, Instance, Item, Module, Node, Role, SignalId, Statement, Type};
use expr::Expressions;

#[derive(Template)]
#[template(path = "entity.vhd", escape = "none")]
struct Frame<'a> {
    header: String,
    name: &'a str,
    ports: String,
    attributes: String,
    declarations: String,
    body: String,
}

pub fn print(module: &Module, names: &Names, reset: Reset, attributes: &[Attribute]) -> String {
    let printer = Printer { module, names, reset, exprs: Expressions::new(names) };
    // The body comes first, as it decides which functions are declared.
    let body = Page::write(|page| printer.body(page));
    rendered(&Frame {
        header: header("--", &module.header),
        name: &module.name,
        ports: Page::write(|page| page.indented(|page| printer.ports(page))),
        attributes: Page::write(|page| specify(page, attributes)),
        declarations: Page::write(|page| printer.declarations(page)),
        body,
    })
}

/// A port's attributes belong in the entity. Vendors' examples have them in the architecture, which
/// is not legal VHDL.
fn specify(page: &mut Page, attributes: &[Attribute]) {
    if attributes.is_empty() {
        return;
    }
    page.comment("--", "For Vivado. GHDL 2.0 cannot synthesise an input that has an attribute.");
    // GHDL takes this spelling, and vendors document only the one with an underscore.
    page.line("-- pragma translate off");
    for name in [INFO, PARAMETER] {
        page.line(format!("attribute {name} : string;"));
    }
    for Attribute { port, name, value } in attributes {
        page.line(format!("attribute {name} of {port} : signal is"));
        page.line(format!("  \"{value}\";"));
    }
    page.line("-- pragma translate on");
}

pub fn type_name(ty: Type) -> String {
    match ty {
        Type::Bit => "std_logic".into(),
        Type::Word(bits) => format!("std_logic_vector({} downto 0)", bits - 1),
    }
}

struct Printer<'a> {
    module: &'a Module,
    names: &'a Names,
    reset: Reset,
    exprs: Expressions<'a>,
}

impl Printer<'_> {
    fn ports(&self, page: &mut Page) {
        let row = |id| {
            let port = self.module.signal(id);
            let mode = if port.role == Role::Input { ": in" } else { ": out" };
            [port.name.clone(), mode.into(), type_name(port.ty)]
        };
        let rows: Vec<_> = self.module.ports().map(row).collect();
        let remarks = self.module.ports().map(|id| &*self.module.signal(id).comment);
        remarked(page, "--", separated(aligned(&rows), ';'), remarks.collect());
    }

    fn declarations(&self, page: &mut Page) {
        for function in self.exprs.functions() {
            page.lines(function.lines().map(String::from).collect());
            page.gap();
        }
        if self.reset.active_low {
            page.line("signal rst : std_logic;");
        }
        for section in &self.module.sections {
            let ids = declared_by(self.module, &section.items);
            let row = |&id: &SignalId| {
                let ty = type_name(self.module.signal(id).ty);
                [format!("signal {}", self.names.of(id)), format!(": {ty};")]
            };
            let rows: Vec<_> = ids.iter().map(row).collect();
            let remarks = ids.iter().map(|&id| &*self.module.signal(id).comment);
            page.gap();
            remarked(page, "--", aligned(&rows), remarks.collect());
        }
    }

    fn body(&self, page: &mut Page) {
        if self.reset.active_low {
            page.line("rst <= not rst_n;");
        }
        let mut labels = self.names.labels.iter();
        for section in &self.module.sections {
            page.gap();
            page.comment("--", &section.comment);
            let width = target_width(self.names, section.items.iter().filter_map(Item::assigned));
            for item in &section.items {
                match item {
                    Item::Assign(target, value) => {
                        self.assignment(page, *target, width, self.exprs.conditional(value));
                    }
                    Item::Clocked { body, resets } => self.clocked(page, body, resets),
                    Item::Instance(instance) => {
                        self.instance(page, instance, labels.next().expect("each has a label"));
                    }
                }
            }
        }
    }

    fn assignment(&self, page: &mut Page, target: SignalId, width: usize, value: Layout) {
        page.line(value.between(&format!("{:width$} <= ", self.names.of(target)), ";"));
    }

    fn clocked(&self, page: &mut Page, body: &[Statement], resets: &[(SignalId, Expr)]) {
        let reset = |page: &mut Page| {
            self.block(page, "if rst = '1' then".into(), &Statement::assignments(resets));
            page.line("end if;");
        };
        let asynchronous = self.reset.asynchronous && !resets.is_empty();
        page.start_block();
        page.line(if asynchronous { "process (clk, rst)" } else { "process (clk)" });
        page.line("begin");
        page.indented(|page| {
            self.block(page, "if rising_edge(clk) then".into(), body);
            if !asynchronous && !resets.is_empty() {
                page.indented(reset);
            }
            page.line("end if;");
            if asynchronous {
                reset(page);
            }
        });
        page.line("end process;");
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
                // VHDL-93 has no `when` in a process.
                Statement::Assign(target, value) if matches!(*value.node, Node::Mux { .. }) => {
                    let (arms, last) = value.mux_chain();
                    let assign = |value: &Expr| vec![Statement::Assign(*target, value.clone())];
                    let arms = arms.into_iter().map(|(when, then)| (when.clone(), assign(then)));
                    let choice = Statement::If { arms: arms.collect(), otherwise: assign(last) };
                    self.statements(page, &[choice]);
                }
                Statement::Assign(target, value) => {
                    self.assignment(page, *target, width, self.exprs.assigned(value));
                }
                Statement::If { arms, otherwise } => {
                    for (index, (condition, arm)) in arms.iter().enumerate() {
                        let start = if index == 0 { "if " } else { "elsif " };
                        self.block(page, self.exprs.test(condition).between(start, " then"), arm);
                    }
                    if !otherwise.is_empty() {
                        self.block(page, "else".into(), otherwise);
                    }
                    page.line("end if;");
                }
            }
        }
    }

    fn instance(&self, page: &mut Page, instance: &Instance, label: &str) {
        let connect = |port: &str, to: &str| [port.to_string(), format!("=> {to}")];
        let generics = instance.generics.iter();
        let generics: Vec<_> = generics.map(|(name, n)| connect(name, &n.to_string())).collect();
        let mut ports =
            Vec::from_iter(super::clock_ports(instance.primitive).iter().map(|it| connect(it, it)));
        for (port, value) in &instance.inputs {
            ports.push(connect(port, &self.exprs.value(value).flat()));
        }
        for (port, id) in &instance.outputs {
            let name = self.names.of(*id);
            ports.push(match (is_vector_port(port), self.module.signal(*id).ty) {
                (true, Type::Bit) => connect(&format!("{port}(0)"), name),
                (false, Type::Word(_)) => connect(port, &format!("{name}(0)")),
                _ => connect(port, name),
            });
        }
        page.start_block();
        page.line(format!("{label} : entity work.{}", unit_name(self.module, instance.primitive)));
        page.indented(|page| {
            for (opening, rows, end) in
                [("generic map (", generics, ")"), ("port map (", ports, ");")]
                    .into_iter()
                    .filter(|it| !it.1.is_empty())
            {
                page.line(opening);
                if let Some(lines) = super::contents(self.module, instance).filter(|_| end == ")") {
                    page.line("  CONTENTS =>");
                    let ends =
                        (1..=lines.len()).map(|it| if it < lines.len() { " &" } else { "," });
                    page.lines(
                        lines
                            .iter()
                            .zip(ends)
                            .map(|(it, end)| format!("    x\"{it}\"{end}"))
                            .collect(),
                    );
                }
                page.indented(|page| page.lines(separated(aligned(&rows), ',')));
                page.line(end);
            }
        });
        page.gap();
    }
}
