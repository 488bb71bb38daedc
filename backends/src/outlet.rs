//! An output stream behind a FIFO, which stops the core's input by credit.

use crate::netlist::logic::Logic;
use crate::netlist::{Expr, Instance, Item, Module, Role, Type};

pub struct Outlet<'a> {
    /// `result` or `event`.
    pub port: &'a str,
    pub write: Expr,
    /// The clocks from the FIFO's last `room` to the last write that it allows.
    pub slack: u32,
    /// Leaves on `tid`.
    pub flow: Option<Expr>,
    /// Leaves on `tlast`.
    pub last: Option<Expr>,
}

impl Outlet<'_> {
    /// The result port. `words` are the values, the last first, and then the length. Returns `room`.
    pub fn results(self, logic: &mut Logic, words: Vec<Expr>, code: Expr, status: Expr) -> Expr {
        let port = logic.module.port(
            "m_result_tdata",
            Type::Word(32 * words.len() as u32 + 32),
            Role::Output,
        );
        let mut items = Vec::new();
        let (room, [words, head]) =
            self.buffer(&mut logic.module, &mut items, [words, vec![code, status]]);
        items.into_iter().for_each(|item| logic.item(item));
        let fields =
            words.iter().map(|it| it.resize(32)).chain(head.iter().map(|it| it.resize(16)));
        logic.drive_id(port, Expr::concat(fields));
        room
    }

    /// Sends `fields` through a FIFO that holds only those that are not constant. Returns the
    /// FIFO's `room` and the fields as they leave it.
    pub fn buffer<const N: usize>(
        self,
        module: &mut Module,
        items: &mut Vec<Item>,
        fields: [Vec<Expr>; N],
    ) -> (Expr, [Vec<Expr>; N]) {
        let Self { port, write, slack, flow, last } = self;
        let varying = fields.iter().flatten().filter(|field| field.as_constant().is_none());
        let data = Expr::concat(varying.chain(&last).chain(&flow).cloned());
        let valid = module.port(&format!("m_{port}_tvalid"), Type::Bit, Role::Output);
        let ready = module.port(&format!("m_{port}_tready"), Type::Bit, Role::Input);
        let room = module.declare(&format!("{port}_room"), Type::Bit, "");
        let oldest = module.declare(&format!("{port}_out"), data.ty, "");
        let mut low = data.bits();
        // With a few words beyond the slack, a beat can pass in every clock.
        let depth_bits = (slack + 6).next_power_of_two().ilog2().max(4);
        items.push(Item::Instance(Instance {
            primitive: "fifo",
            label: format!("{port}_fifo"),
            generics: vec![("WIDTH", data.bits()), ("DEPTH_BITS", depth_bits), ("SLACK", slack)],
            inputs: vec![("write", write), ("write_data", data), ("out_ready", module.read(ready))],
            outputs: vec![("room", room), ("out_valid", valid), ("out_data", oldest)],
        }));
        if last.is_some() {
            let tlast = module.port(&format!("m_{port}_tlast"), Type::Bit, Role::Output);
            items.push(Item::Assign(
                tlast,
                module.read(oldest).bit(flow.as_ref().map_or(0, Expr::bits)),
            ));
        }
        if let Some(flow) = flow {
            let tid = module.port(&format!("m_{port}_tid"), flow.ty, Role::Output);
            items.push(Item::Assign(tid, module.read(oldest).slice(0, flow.bits())));
        }
        let mut unpack = |field: Expr| match field.as_constant() {
            Some(_) => field,
            None => {
                low -= field.bits();
                module.read(oldest).slice(low, field.bits())
            }
        };
        (module.read(room), fields.map(|group| group.into_iter().map(&mut unpack).collect()))
    }
}
