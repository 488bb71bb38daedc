//! Stacks of what is left to match. They share their tails, so each is one number, however deep.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::normal::TermId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Item {
    Term(TermId),
    /// Fails. Reading a byte removes it.
    Unread,
}

/// `None` is the empty stack.
pub type Stack = Option<usize>;

#[derive(Default)]
pub struct Stacks {
    tops: IndexSet<(Item, Stack), FxBuildHasher>,
    /// Each stack without its `Unread` items.
    read: Vec<Stack>,
}

impl Stacks {
    pub fn push(&mut self, below: Stack, item: Item) -> Stack {
        let (id, is_new) = self.tops.insert_full((item, below));
        if is_new {
            self.read.push(Some(id));
            let read = self.once_read(below);
            self.read[id] = if item == Item::Unread { read } else { self.push(read, item) };
        }
        Some(id)
    }

    pub fn pop(&self, stack: Stack) -> Option<(Item, Stack)> {
        Some(self.tops[stack?])
    }

    pub fn once_read(&self, stack: Stack) -> Stack {
        self.read[stack?]
    }

    /// From the top.
    pub fn items(&self, stack: Stack) -> impl Iterator<Item = Item> {
        std::iter::successors(self.pop(stack), |&(_, below)| self.pop(below)).map(|it| it.0)
    }
}
