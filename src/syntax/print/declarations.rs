//! Declarations, assertions, types and commands.

use super::expressions::{Around, leftmost};
use super::{Arena, Doc, Printer, render};
use crate::limits::stack::grow;
use crate::syntax::*;
use pretty::DocAllocator;

/// `module M(parameters)`
pub fn module_header(module: &Module) -> String {
    render(Printer::new(&Arena::new()).module_header(module))
}

/// `Timed(f) {`
pub fn section_header(section: &Section) -> String {
    render(Printer::new(&Arena::new()).section_header(section))
}

impl<'d> Printer<'d> {
    pub(super) fn declaration(&self, decl: &Decl<'d>) -> Doc<'d> {
        self.declaration_with(decl, &|body| self.whole(body))
    }

    pub(super) fn declaration_with(&self, decl: &Decl<'d>, body: &dyn Fn(E<'d>) -> Doc<'d>) -> Doc<'d> {
        let names = |names: &[E<'d>]| self.commas(names.iter().map(|name| self.whole(name))).nest(2);
        let defined = |left: Doc<'d>, right: E<'d>| match right.kind {
            Kind::Actions(system) => self
                .text(if system.passive { "passive " } else { "" })
                .append(if system.fecund { "fecund actions " } else { "actions " })
                .append(left)
                .append(" ")
                .append(body(right)),
            _ => self.hang(left.append(" ="), || body(right)),
        };
        let listed = |keyword, name, variants: &[Variant<'d>]| {
            let fields = |fields| self.text(".").append(self.whole(fields));
            let variants = variants.iter().map(|variant| self.whole(variant.name).append(variant.fields.map(fields)));
            let head = self.text(keyword).append(self.whole(name)).append(" =");
            self.hang(head, || self.arena.intersperse(variants, self.arena.line().append("| ")))
        };
        match decl.kind {
            DeclKind::Function(clauses) => {
                self.lines(clauses.iter().map(|clause| defined(self.left_side(clause), clause.body)))
            }
            DeclKind::Property(clause) => defined(self.text("property ").append(self.left_side(clause)), clause.body),
            DeclKind::Value(pattern, value) => defined(self.whole(pattern), value),
            DeclKind::Channel(declared, fields) => self
                .text("channel ")
                .append(names(declared))
                .append(fields.map(|fields| self.text(" : ").append(self.whole(fields)))),
            DeclKind::Datatype(name, variants) => listed("datatype ", name, variants),
            DeclKind::Subtype(name, variants) => listed("subtype ", name, variants),
            DeclKind::Nametype(name, set) => defined(self.text("nametype ").append(self.whole(name)), set),
            DeclKind::Transparent(declared) => self.text("transparent ").append(names(declared)),
            DeclKind::External(declared) => self.text("external ").append(names(declared)),
            DeclKind::Annotation(declared, scheme) => names(declared).append(" :: ").append(self.scheme(scheme)),
            DeclKind::Assert(assertion) => self.assertion(assertion),
            // `print` takes one line and no more.
            DeclKind::Print(printed) => {
                let lines: Vec<_> = render(self.whole(printed)).lines().map(|line| line.trim().to_owned()).collect();
                self.text("print ").append(lines.join(" "))
            }
            DeclKind::Module(module) => self.lines([
                self.module_header(module).append(self.block(module.private)),
                self.text("exports").append(self.block(module.public)),
                self.text("endmodule"),
            ]),
            DeclKind::Instance(name, module, arguments) => self
                .text("instance ")
                .append(self.whole(name))
                .append(" = ")
                .append(self.applied(module.name(), arguments)),
            DeclKind::Timed(section) => {
                self.lines([self.section_header(section).append(self.block(section.decls)), self.text("}")])
            }
            DeclKind::Termination(Termination::Signal) => self.text("termination signal"),
            DeclKind::Termination(Termination::Refusable) => self.text("termination refusable"),
            DeclKind::Comment(text) => self.lines(text.lines().map(|line| self.text("-- ").append(line))),
        }
    }

    fn left_side(&self, clause: &Clause<'d>) -> Doc<'d> {
        self.whole(clause.name).append(self.arena.concat(clause.parameters.iter().map(|group| self.arguments(group))))
    }

    fn lines(&self, lines: impl IntoIterator<Item = Doc<'d>>) -> Doc<'d> {
        self.arena.intersperse(lines, self.arena.hardline())
    }

    fn below(&self, lines: impl IntoIterator<Item = Doc<'d>>) -> Doc<'d> {
        self.indented(|| self.arena.concat(lines.into_iter().map(|line| self.arena.hardline().append(line))))
    }

    fn block(&self, decls: &[Decl<'d>]) -> Doc<'d> {
        self.below(decls.iter().map(|decl| self.declaration(decl)))
    }

    fn applied(&self, name: &'d str, arguments: &[E<'d>]) -> Doc<'d> {
        self.text(name).append((!arguments.is_empty()).then(|| self.arguments(arguments)))
    }

    fn module_header(&self, module: &Module<'d>) -> Doc<'d> {
        self.text("module ").append(self.applied(module.name.name(), module.parameters))
    }

    fn section_header(&self, section: &Section<'d>) -> Doc<'d> {
        self.applied("Timed", &section.takes.into_iter().chain(section.delta).collect::<Vec<_>>()).append(" {")
    }

    fn assertion(&self, assertion: &Assertion<'d>) -> Doc<'d> {
        // After `assert`, FDR cannot read a name that starts with `not`, and would take `not b & P` for a negation.
        let first = |process: E<'d>| match leftmost(process).kind {
            Kind::Name(name) if name.starts_with("not") => self.arguments(&[process]),
            Kind::Unary(Unary::Not, _) => self.arguments(&[process]),
            _ => self.whole(process),
        };
        let mut parts = match assertion.claim {
            Claim::Refines { spec, model, imp, reading } => {
                let reading = reading.map(|reading| [" :[readiness]", " :[timed]", " :[timewise]"][reading as usize]);
                vec![
                    first(spec),
                    self.arena.text(format!("[{}= ", model.name())).append(self.whole(imp)).append(reading),
                ]
            }
            Claim::Has { process, property, model } => vec![first(process), self.property(property, model)],
        };
        parts.extend(assertion.tau_priority.map(|events| self.text(":[tau priority]: ").append(self.whole(events))));
        parts.extend(assertion.partial_order.map(|option| self.text(option)));
        parts.extend(assertion.symmetry.map(|symmetry| match symmetry.sets {
            [] => self.text(":[symmetry reduce]"),
            sets => {
                let sets = self.arena.intersperse(sets.iter().map(|set| self.whole(set)), ", ");
                self.text(":[symmetry reduce]: ").append(sets)
            }
        }));
        let keyword = if assertion.negated { "assert not " } else { "assert " };
        self.text(keyword).append(self.arena.intersperse(parts, self.arena.line()).nest(2).group())
    }

    fn property(&self, property: Property<'d>, model: Option<Model>) -> Doc<'d> {
        let argument = match (property, &property.arguments()[..]) {
            (Property::Sat(formula) | Property::Temporal(formula), _) => {
                return self.text(property.name()).append(" ").append(self.whole(formula));
            }
            (Property::HasTrace(events), _) => Some(self.trace(events)),
            (_, []) => None,
            (_, [only]) => Some(self.whole(only)),
            (_, several) => Some(self.arguments(several)),
        };
        let model = model.map(|model| format!(" [{}]", model.name()));
        self.text(":[")
            .append(property.name())
            .append(model)
            .append("]")
            .append(argument.map(|argument| self.text(": ").append(argument)))
    }

    fn scheme(&self, scheme: &Scheme<'d>) -> Doc<'d> {
        let constraints: Vec<_> =
            scheme.constraints.iter().map(|(constraint, variable)| format!("{constraint} {variable}")).collect();
        self.arena.text(match &constraints[..] {
            [] => type_text(scheme.body),
            [only] => format!("{only} => {}", type_text(scheme.body)),
            _ => format!("({}) => {}", constraints.join(", "), type_text(scheme.body)),
        })
    }

    pub(super) fn action_system(&self, system: &ActionSystem<'d>) -> Doc<'d> {
        let variables = system.variables.iter().map(|variable| {
            self.text("var ")
                .append(self.applied(variable.name.name(), variable.indices.as_slice()))
                .append(" : ")
                .append(self.value(variable.values))
                .append(variable.first.map(|first| self.text(" := ").append(self.value(first))))
        });
        let actions = system.actions.iter().map(|&(action, command)| {
            self.text("action ")
                .append(self.action(action, Around::default()))
                .append(" = ")
                .append(self.command(command))
        });
        let items = variables.chain([self.text("init ").append(self.command(system.init))]).chain(actions);
        self.lines([self.text("{").append(self.below(items)), self.text("}")])
    }

    fn command(&self, command: &Command<'d>) -> Doc<'d> {
        grow(|| self.command_node(command))
    }

    fn command_node(&self, command: &Command<'d>) -> Doc<'d> {
        let single = |inner: &Command<'d>| match inner.kind {
            CommandKind::Then(_) if matches!(command.kind, CommandKind::Either(_)) => self.command(inner),
            CommandKind::Then(_) | CommandKind::Either(_) => self.command(inner).parens(),
            _ => self.command(inner),
        };
        match command.kind {
            CommandKind::Skip => self.text("skip"),
            CommandKind::Abort => self.text("abort"),
            CommandKind::Assign(pairs) => self
                .commas(pairs.iter().map(|pair| self.whole(pair.0)))
                .append(" := ")
                .append(self.commas(pairs.iter().map(|pair| self.value(pair.1)))),
            CommandKind::Choose(places, set) => self
                .commas(places.places().into_iter().map(|place| self.whole(place)))
                .append(" :: ")
                .append(self.value(set)),
            CommandKind::When(condition) => self.text("when ").append(self.value(condition)),
            CommandKind::Then(parts) => self.arena.intersperse(parts.iter().map(single), " ; "),
            CommandKind::Either(parts) => self.arena.intersperse(parts.iter().map(single), " |~| "),
            CommandKind::If(condition, yes, no) => self
                .text("if ")
                .append(self.value(condition))
                .append(" then ")
                .append(single(yes))
                .append(" else ")
                .append(single(no)),
            CommandKind::While(condition, body) => {
                self.text("while ").append(self.value(condition)).append(" do ").append(single(body))
            }
            CommandKind::Let(name, value, body) => {
                let definition = self.whole(name).append(" = ").append(self.whole(value));
                self.text("let ").append(definition).append(" within ").append(single(body))
            }
        }
    }
}

fn type_text(ty: &TypeExpr) -> String {
    let list = |parts: &[TypeExpr]| parts.iter().map(type_text).collect::<Vec<_>>().join(", ");
    let part = |part: &TypeExpr, takes_dots: bool| match part {
        TypeExpr::Dot(..) if takes_dots => type_text(part),
        TypeExpr::Dot(..) | TypeExpr::Function(..) | TypeExpr::Dotable(..) | TypeExpr::Extendable(..) => {
            format!("({})", type_text(part))
        }
        _ => type_text(part),
    };
    match *ty {
        TypeExpr::Named(name) => name.name().to_owned(),
        TypeExpr::Set(element) => format!("{{{}}}", type_text(element)),
        TypeExpr::Seq(element) => format!("<{}>", type_text(element)),
        TypeExpr::Tuple(parts) => format!("({})", list(parts)),
        TypeExpr::Map(key, value) => format!("(| {} => {} |)", part(key, true), type_text(value)),
        TypeExpr::Function(parameters, result) => format!("({}) -> {}", list(parameters), type_text(result)),
        TypeExpr::Dot(first, rest) => format!("{}.{}", part(first, false), part(rest, true)),
        TypeExpr::Dotable(field, rest) => format!("{} => {}", part(field, true), type_text(rest)),
        TypeExpr::Extendable(fields, result) => format!("{fields} =>* {}", type_text(result)),
    }
}
