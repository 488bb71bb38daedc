//! Captures, and the operators whose match depends on earlier input. A number that is needed only
//! until the next expression starts is in the C variable `number`.

use pegmatite_compiler::peg::grammar::{
    AfterCapture, Arithmetic, Comparison, Condition, Count, Counting, Decoder, ExprId, NameId,
    Number, RuleId, SlotId,
};

use super::rules::Coder;

impl Coder<'_> {
    pub fn capture(&mut self, slot: SlotId, body: ExprId, then: &Option<AfterCapture>, fail: &str) {
        let start = self.keep("at");
        self.expression(body, fail);
        self.code.perform("close", format!("m, {}, {start}, at", slot.0));
        if let Some(AfterCapture::Recycle(rule)) = then {
            let (at, end) = (self.keep("at"), self.keep("end"));
            self.code.line("end = at;");
            self.code.line(format!("at = {start};"));
            self.call(*rule);
            self.code.line(format!("at = {at};"));
            self.code.line(format!("end = {end};"));
            self.code.jump_if("!matched", fail);
        }
    }

    /// Finds a capture, or rejects the frame at once.
    fn latest(&mut self, slot: Option<SlotId>) {
        let slot = slot.map_or(self.code.local("any_slot"), |slot| slot.0.to_string());
        let latest = self.code.call("latest", format!("m, {slot}"));
        self.code.line(format!("seen = {latest};"));
        self.stop_if("!seen", "REJECT");
    }

    pub fn reference(&mut self, slot: SlotId, fail: &str) {
        self.latest(Some(slot));
        self.code.jump_if("seen->length == 0 || seen->length > end - at", fail);
        self.code.line("m->steps -= seen->length;");
        self.code.jump_if("memcmp(data + at, data + seen->start, seen->length) != 0", fail);
        self.code.line("at += seen->length;");
    }

    pub fn length_call(&mut self, slot: Option<SlotId>, rule: RuleId, fail: &str) {
        self.latest(slot);
        let decode = self.code.call("be", "data + seen->start, seen->length, &number");
        // An empty capture may lie in a frame that has no address to add to.
        let is_unfit = "seen->length == 0 || seen->length > 4";
        self.stop_if(&format!("{is_unfit} || !{decode} || number > end - at"), "REJECT");
        let end = self.keep("end");
        self.code.line("end = at + number;");
        self.call(rule);
        self.code.line(format!("end = {end};"));
        self.code.jump_if("!matched", fail);
    }

    fn decode(&mut self, field: ExprId, decoder: Decoder, fail: &str) {
        let start = self.keep("at");
        self.expression(field, fail);
        let helper = match decoder {
            Decoder::BigEndian => "be",
            Decoder::LittleEndian => "le",
            Decoder::Decimal => "dec",
            Decoder::Hex => "hex",
            Decoder::Varint => "varint",
            Decoder::Ber => "ber",
        };
        self.code.line(format!("m->steps -= at - {start};"));
        // A frame without bytes may have no address to add to.
        let decode = self.code.call(helper, format!("data + {start}, at - {start}, &number"));
        self.code.jump_if(format!("at == {start} || !{decode}"), fail);
    }

    fn name(&self, name: NameId) -> String {
        let name = &self.survey.grammar.names[name.index()];
        format!("m->values[{}]", self.code.constant(&format!("VALUE_{name}")))
    }

    pub fn bind(&mut self, name: NameId, body: ExprId, decoder: Decoder, fail: &str) {
        self.decode(body, decoder, fail);
        self.code.line(format!("{} = number;", self.name(name)));
    }

    pub fn counted(&mut self, operator: Counting, count: &Count, body: ExprId, fail: &str) {
        match count {
            Count::Field { field, decoder } => self.decode(*field, *decoder, fail),
            Count::Computed(number) => {
                self.code.open("");
                let number = self.compute(number, &mut 0, fail);
                self.code.line(format!("number = (uint32_t){number};"));
                self.code.close();
            }
        }
        match operator {
            Counting::Times => self.rounds(body, "number", 0, fail),
            Counting::Take => {
                self.code.jump_if("number > end - at", fail);
                self.with_end("at + number", fail, |coder, broken| {
                    coder.expression(body, broken);
                    coder.code.jump_if("at != end", broken);
                });
            }
            Counting::At => {
                self.code.jump_if("number > m->size", fail);
                let at = self.keep("at");
                self.code.line("at = number;");
                self.with_end("m->size", fail, |coder, broken| coder.look_ahead(body, broken));
                self.code.line(format!("at = {at};"));
            }
        }
    }

    /// Codes `inside` with another end of the input, which is undone whether or not it matches.
    fn with_end(&mut self, end: &str, fail: &str, inside: impl FnOnce(&mut Self, &str)) {
        let [broken, after] = self.labels(["broken", "after"]);
        let restore = format!("end = {};", self.keep("end"));
        self.code.line(format!("end = {end};"));
        inside(self, &broken);
        self.code.jump(&after);
        self.code.label(&broken);
        self.code.line(&restore);
        self.code.jump(fail);
        self.code.label(&after);
        self.code.line(restore);
    }

    pub fn require(&mut self, condition: &Condition, fail: &str) {
        self.code.open("");
        let holds = self.decide(condition, &mut 0, fail);
        self.code.jump_if(format!("!{holds}"), fail);
        self.code.close();
    }

    /// Each step gets a variable of 64 bits, in which one below zero also shows as too large.
    fn compute(&mut self, number: &Number, steps: &mut u32, fail: &str) -> String {
        let (how, left, right) = match number {
            Number::Constant(value) => return format!("{value}u"),
            Number::Name(name) => return self.name(*name),
            Number::Binary(how, left, right) => (how, left, right),
        };
        let (left, right) = (self.compute(left, steps, fail), self.compute(right, steps, fail));
        let mut distance = || self.code.call("distance", &right);
        let operation = match how {
            Arithmetic::Add => format!("+ {right}"),
            Arithmetic::Subtract => format!("- {right}"),
            Arithmetic::Multiply => format!("* {right}"),
            Arithmetic::And => format!("& {right}"),
            Arithmetic::Or => format!("| {right}"),
            Arithmetic::ShiftLeft => format!("<< {}", distance()),
            Arithmetic::ShiftRight => format!(">> {}", distance()),
        };
        *steps += 1;
        let step = format!("step_{steps}");
        self.code.line(format!("uint64_t {step} = (uint64_t){left} {operation};"));
        if !matches!(how, Arithmetic::And | Arithmetic::Or | Arithmetic::ShiftRight) {
            self.code.jump_if(format!("{step} > UINT32_MAX"), fail);
        }
        step
    }

    /// Both sides of `and` and `or` are computed first, so a step out of range fails the whole.
    fn decide(&mut self, condition: &Condition, steps: &mut u32, fail: &str) -> String {
        let (sign, left, right) = match condition {
            Condition::Compare(how, left, right) => {
                let [left, right] = [left, right].map(|side| self.compute(side, steps, fail));
                let sign = match how {
                    Comparison::Equal => "==",
                    Comparison::NotEqual => "!=",
                    Comparison::Less => "<",
                    Comparison::LessOrEqual => "<=",
                    Comparison::Greater => ">",
                    Comparison::GreaterOrEqual => ">=",
                };
                let order = self.code.call("compare", format!("{left}, {right}"));
                return format!("({order} {sign} 0)");
            }
            Condition::Not(inner) => return format!("!{}", self.decide(inner, steps, fail)),
            Condition::And(left, right) => ("&&", left, right),
            Condition::Or(left, right) => ("||", left, right),
        };
        let [left, right] = [left, right].map(|side| self.decide(side, steps, fail));
        format!("({left} {sign} {right})")
    }
}
