"""Markdown, for a pull request or a job summary."""

from collections.abc import Iterator, Sequence

from pipenet.analysis.answers.base import Answer
from pipenet.messages import Message
from pipenet.reports.escaping import markdown
from pipenet.reports.verdict import Tally
from pipenet.reports.writers.base import Run, Writer, grid_of


class MarkdownWriter(Writer):
    def alone(self, answer: Answer, case_name: str) -> Iterator[str]:
        yield "\n\n".join(_contents(answer)) + "\n"

    def page(self, title: str, answer: Answer, messages: Sequence[Message]) -> list[str]:
        """The paragraphs of an answer under a title."""
        return [f"# {markdown(title)}", *_contents(answer), _items(messages)]

    def run(self, run: Run) -> Iterator[str]:
        verdict = run.verdict
        remark = markdown(f" ({verdict.remark})") if verdict.remark else ""
        status = "passed" if verdict.status == "passed" else f"**{verdict.status.upper()}**"
        blocks = [f"## {markdown(verdict.label(verdict.case))}", markdown(verdict.title or "").strip()]
        blocks += [f"Status: {status}{remark}", _items(verdict.messages)]
        blocks += [verdict.drift.markdown()] if verdict.drift else []
        blocks += _contents(run.answer) if run.answer else []
        yield "".join(f"{block}\n\n" for block in blocks if block)

    def closing(self, tally: Tally) -> str:
        items = "".join(f"- **{v.status.upper()}** {markdown(v.label(v.case))}\n" for v in tally.not_passed)
        return f"## Summary\n\n{tally.sentence()}\n" + (items and f"\n{items}")


def _contents(answer: Answer) -> list[str]:
    tables = (grid_of(table, answer.units).markdown() for table in answer.shown())
    return [*filter(None, [markdown(answer.sentence())]), *tables]


def _items(messages: Sequence[Message]) -> str:
    def item(message: Message) -> str:
        place = ":".join(str(part) for part in (message.file, message.line) if part is not None)
        text = f"{place}: {message.text}" if place else message.text
        return f"- **{message.level}** `{message.code}` {markdown(text)}"

    return "\n".join(map(item, messages))
