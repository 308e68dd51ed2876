//! Terms in a form that outlives them.

use super::nodes;
use crate::eval::{CallId, Evaluator, Node, Term, Terms};
use crate::limits::Growing;
use crate::limits::stack::grow;
use crate::lts::{HashIndex, short_hash};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::Cell;

/// The kind of a [`PackedTerm`] is in its lowest bits, and a number in the others.
const KIND_BITS: u32 = 2;
const LASTING: u32 = 0;
const CALL: u32 = 1;
const NODE: u32 = 2;

/// What a term can be made again from, in one word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PackedTerm(u32);

/// What a [`PackedTerm`] refers to. Calls and nodes are each numbered densely.
pub enum Referent {
    Lasting(Term),
    Call(usize),
    Node(usize),
}

impl PackedTerm {
    /// The numbers of terms, calls and nodes must stay below this.
    const MOST: usize = 1 << (u32::BITS - KIND_BITS);

    fn new(kind: u32, number: u32) -> Self {
        Self(number << KIND_BITS | kind)
    }

    /// `term` must never be forgotten.
    pub fn lasting(term: Term) -> Self {
        Self::new(LASTING, term.0)
    }

    #[inline(always)]
    pub fn call(id: CallId) -> Self {
        Self::new(CALL, id.0)
    }

    #[inline(always)]
    pub fn referent(self) -> Referent {
        let number = self.0 >> KIND_BITS;
        match self.0 % (1 << KIND_BITS) {
            LASTING => Referent::Lasting(Term(number)),
            CALL => Referent::Call(number as usize),
            _ => Referent::Node(number as usize),
        }
    }
}

/// Packed nodes, each once. Their operands are packed terms.
#[derive(Clone, Default)]
pub struct PackedTerms {
    words: Vec<u32>,
    /// By node: where its words end.
    ends: Vec<u32>,
}

impl PackedTerms {
    fn words(&self, node: usize) -> &[u32] {
        let start = node.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.words[start as usize..self.ends[node] as usize]
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.ends[..])
    }

    /// Makes a term again. `known` has the terms of the nodes that have been unpacked, and gains the new ones.
    pub fn unpack(&self, packed: PackedTerm, evaluator: &mut Evaluator, known: &mut FxHashMap<usize, Term>) -> Term {
        let number = match packed.referent() {
            Referent::Lasting(term) => return term,
            Referent::Call(id) => return evaluator.call_term(CallId(id as u32)),
            Referent::Node(number) => number,
        };
        if let Some(&term) = known.get(&number) {
            return term;
        }
        let node = grow(|| nodes::read(self.words(number), |word| self.unpack(PackedTerm(word), evaluator, known)));
        let term = evaluator.terms.make(node);
        known.insert(number, term);
        term
    }
}

/// Packs terms, and gives them fingerprints. Equal terms have the same of both, however often they are forgotten.
pub struct Packer {
    pub nodes: PackedTerms,
    index: HashIndex,
    /// The terms that were made before this one are lasting, and stand for themselves.
    first: usize,
    /// These two are by term, from the first.
    fingerprints: Vec<u32>,
    packed: Vec<Option<PackedTerm>>,
    /// By node: its term, if that may be temporary, and otherwise in the second.
    unpacked: FxHashMap<usize, Term>,
    unpacked_for_good: FxHashMap<usize, Term>,
    words: Vec<u32>,
}

impl Growing for Packer {
    fn next_step(&self) -> usize {
        self.nodes.words.next_step() + self.nodes.ends.next_step() + self.index.next_step()
    }
}

impl Packer {
    /// None of `terms` may be temporary.
    pub fn new(terms: &Terms) -> Self {
        Self {
            nodes: PackedTerms::default(),
            index: HashIndex::default(),
            first: terms.count(),
            fingerprints: Vec::new(),
            packed: Vec::new(),
            unpacked: FxHashMap::default(),
            unpacked_for_good: FxHashMap::default(),
            words: Vec::new(),
        }
    }

    /// Whether all that has been numbered so far can be packed.
    pub fn has_room(&self, evaluator: &Evaluator) -> bool {
        let most = self.nodes.words.len().max(evaluator.terms.count()).max(evaluator.calls.count());
        most < PackedTerm::MOST && evaluator.calls.packed.has_room()
    }

    /// Whether the term was made before this packer.
    #[inline(always)]
    pub fn is_older(&self, term: Term) -> bool {
        term.index() < self.first
    }

    #[inline(always)]
    pub fn pack(&mut self, term: Term, terms: &mut Terms) -> PackedTerm {
        self.known(term, terms).unwrap_or_else(|| self.pack_afresh(term, terms))
    }

    #[inline(always)]
    fn known(&self, term: Term, terms: &Terms) -> Option<PackedTerm> {
        match *terms.node(term) {
            Node::Call(id) => Some(PackedTerm::call(id)),
            _ if self.is_older(term) => Some(PackedTerm::lasting(term)),
            _ => *self.packed.get(term.index() - self.first)?,
        }
    }

    fn pack_afresh(&mut self, term: Term, terms: &mut Terms) -> PackedTerm {
        let mut operands = SmallVec::<[Term; 8]>::new();
        terms.node(term).each_operand(|operand| operands.push(operand));
        for operand in operands {
            if self.known(operand, terms).is_none() {
                grow(|| self.pack_afresh(operand, terms));
            }
        }
        let mut words = std::mem::take(&mut self.words);
        words.clear();
        let word = |operand| self.known(operand, terms).expect("the operands have just been packed").0;
        let packed = if nodes::write(terms.node(term), &mut words, word) {
            PackedTerm::new(NODE, self.number(&words))
        } else {
            terms.keep(term);
            PackedTerm::lasting(term)
        };
        self.words = words;
        let place = term.index() - self.first;
        self.packed.resize(self.packed.len().max(place + 1), None);
        self.packed[place] = Some(packed);
        packed
    }

    /// What `pack` has given for this term, if it has been packed. Otherwise it is that or `None`.
    pub fn find(&self, term: Term, terms: &Terms) -> Option<PackedTerm> {
        if let Some(known) = self.known(term, terms) {
            return Some(known);
        } else if self.nodes.count() == 0 && terms.is_temporary(term) {
            return None;
        }
        let is_found = Cell::new(true);
        let word = |operand| {
            let found = if is_found.get() { grow(|| self.find(operand, terms)) } else { None };
            is_found.set(found.is_some());
            found.map_or(0, |packed| packed.0)
        };
        let mut words = Vec::new();
        if !nodes::write(terms.node(term), &mut words, word) {
            return Some(PackedTerm::lasting(term)).filter(|_| !terms.is_temporary(term));
        }
        is_found.get().then(|| self.numbered(short_hash(&words[..]), &words))?.map(|node| PackedTerm::new(NODE, node))
    }

    fn numbered(&self, hash: u32, words: &[u32]) -> Option<u32> {
        self.index.candidates(hash).find(|&node| self.nodes.words(node as usize) == words)
    }

    fn number(&mut self, words: &[u32]) -> u32 {
        let hash = short_hash(words);
        if let Some(known) = self.numbered(hash, words) {
            return known;
        }
        let number = self.nodes.count() as u32;
        self.index.insert(hash, number);
        self.nodes.words.extend_from_slice(words);
        self.nodes.ends.push(self.nodes.words.len() as u32);
        number
    }

    pub fn unpack(&mut self, packed: PackedTerm, evaluator: &mut Evaluator) -> Term {
        if let Referent::Node(number) = packed.referent()
            && let Some(&term) = self.unpacked_for_good.get(&number)
        {
            return term;
        }
        self.nodes.unpack(packed, evaluator, &mut self.unpacked)
    }

    /// A hash of all of a term, down to its calls. Unequal terms may have the same one.
    pub fn fingerprint(&mut self, term: Term, terms: &Terms) -> u32 {
        let Self { first, fingerprints, words, .. } = self;
        let known = |fingerprints: &[u32], term: Term| match term.index().checked_sub(*first) {
            Some(place) => fingerprints[place],
            None => short_hash(term),
        };
        // A term is made after its operands.
        for next in *first + fingerprints.len()..=term.index() {
            let node = terms.node(Term(next as u32));
            words.clear();
            let fingerprint = if let Node::Call(id) = *node {
                id.0
            } else if nodes::write(node, words, |operand| known(fingerprints, operand)) {
                short_hash(&words[..])
            } else {
                node.each_operand(|operand| words.push(known(fingerprints, operand)));
                if words.is_empty() { short_hash(node) } else { short_hash(&words[..]) }
            };
            fingerprints.push(fingerprint);
        }
        known(fingerprints, term)
    }

    /// To be called once temporary terms have been forgotten.
    pub fn forget(&mut self, terms: &Terms) {
        self.fingerprints.truncate(terms.count() - self.first);
        self.packed.truncate(terms.count() - self.first);
        self.unpacked_for_good.extend(self.unpacked.drain().filter(|(_, term)| term.index() < terms.count()));
    }
}
