"""The words for a report's state, for the date of its closing, and for counts of fixed and open bugs."""

import re
from functools import lru_cache

from srgm_lib.reading.vocabulary.fields import rejection, split_labels, unscoped
from srgm_lib.reading.vocabulary.words import Words, normal

# In order of preference: a bug is resolved before it is closed.
CLOSED_ON = Words(
    "resolved, resolution date, resolved date, resolved at, resolved on, date resolved, resolved time,"
    "resolution time, cf last resolved, last resolved, fixed, fixed date, fix date, fixed on, fixed at,"
    "date fixed, fixed time, closed, closed at, closed on, closed date, close date, closing date,"
    "closure date, date closed, closed time, close time, completed, completed at, completed on,"
    "completed date, completion date, date completed, done date, erledigt, gelöst, gelöst am, behoben am,"
    "geschlossen, geschlossen am, abgeschlossen am, résolu, résolue, date de résolution, fermé, fermée,"
    "date de clôture, resuelta, resuelto, fecha de resolución, fecha de corrección, fecha de solución,"
    "cerrada, cerrado, fecha de cierre, resolvido, resolvida, data de resolução, data de correção, fechado,"
    "concluído, data de fechamento, risolto, risolta, chiuso, data di chiusura, opgelost, gesloten,"
    "rozwiązane, rozwiązano, zamknięte, data zamknięcia, löst, stängd, vyřešeno, uzavřeno, дата решения,"
    "завершенная, завершена, решено, закрыта, закрыто, дата закрытия, 解決日, 修正日, 完了日, 対応完了日,"
    "終了日, 解决日期, 解决时间, 已解决, 修复日期, 修复时间, 关闭日期, 关闭时间, 结束日期, 해결됨, 해결일,"
    "완료일"
)
CLOSING = Words(
    "resolved, resolution, fixed, fix, closed, close, closing, closure, solved, corrected, gelöst, behoben,"
    "geschlossen, résolution, clôture, correction, resolución, corrección, cierre, solución, resolução,"
    "correção, fechamento, решения, закрытия, исправления, 解決, 修正, 完了, 解决, 修复, 关闭, 해결"
)
FORESEEN = Words(
    "due, target, planned, plan, expected, estimated, eta, deadline, sla, by, geplant, prévue, prevista,"
    "estimada, 予定, 期限, 计划, 预计, 예정"
)
UPDATED = Words(
    "updated, updated at, updated on, updated date, date updated, last updated, last update, changed,"
    "changed date, change time, last change time, last changed, delta ts, modified, last modified,"
    "date modified, modified date, aktualisiert, geändert, mise à jour, mis à jour, actualizada, actualizado,"
    "atualizado, atualizado em, alterado em, aggiornato, bijgewerkt, zaktualizowano, обновлено, 更新日,"
    "更新日時, 更新于, 已更新, 更新时间, 변경일"
)
# In order of preference: a status may have any name, and Jira's category says whether it is done.
STATUS = Words(
    "status category key, status category, status, status name, bug status, defect status, issue status,"
    "current status, state, statut, état, estado, stato, situação, stan, stav, durum, zustand, статус,"
    "состояние, ステータス, 状態, 状況, 状态, bug状态, 缺陷状态, 상태"
)
# The column of an event log that says what happened.
EVENT = Words(
    "to status, new status, status to, to state, new state, new value, to value, to string, to, added, event,"
    "event kind, event type, event name, action, activity, transition, change, ereignis, evento, événement"
)
_OPEN = Words(
    "indeterminate, open, opened, reopen, reopened, re opened, reactivated, new, created, submitted,"
    "reported, active, assigned, accepted, acknowledged, confirmed, unconfirmed, approved, committed,"
    "proposed, triage, triaged, to do, todo, backlog, in progress, doing, in review, code review,"
    "patch available, feedback, blocked, on hold, pending, waiting, unresolved, not fixed, not resolved,"
    "not done, not started, fail, failed, offen, neu, in arbeit, in bearbeitung, erneut geöffnet,"
    "wiedereröffnet, zu erledigen, ouvert, ouverte, rouvert, réouvert, nouveau, en cours, à faire, abierto,"
    "abierta, reabierto, reabierta, nuevo, nueva, en curso, en progreso, pendiente, por hacer, aberto,"
    "aberta, reaberto, novo, nova, em andamento, pendente, pendentes, a fazer, aperto, riaperto, nuovo,"
    "in corso, da fare, nieuw, heropend, otwarte, otwarty, nowy, do zrobienia, w toku, открыт, открыта,"
    "переоткрыт, новая, в работе, 新規, 進行中, 未対応, 対応中, 未解決, 未完了, 再オープン, 新建, 打开,"
    "激活, 进行中, 处理中, 未解决, 未修复, 待, 열림, 신규, 진행, 미해결"
)
_CLOSED = Words(
    "closed, close, resolved, fixed, done, verified, completed, complete, finished, solved, released,"
    "rejected, declined, cancelled, canceled, removed, withdrawn, obsolete, won't fix, wontfix, won't do,"
    "worksforme, works for me, cannot reproduce, as designed, not planned, geschlossen, erledigt, gelöst,"
    "behoben, fertig, abgewiesen, abgeschlossen, fermé, fermée, résolu, résolue, terminé, corrigé, clos,"
    "rejeté, cerrado, cerrada, resuelto, resuelta, corregido, solucionado, finalizada, finalizado, listo,"
    "hecho, rechazada, fechado, fechada, resolvido, resolvida, corrigido, concluído, concluídos, concluída,"
    "rejeitada, chiuso, chiusa, risolto, risolta, fatto, gesloten, opgelost, gereed, zamknięte, zamknięty,"
    "rozwiązane, rozwiązany, gotowe, закрыт, закрыта, решен, решена, исправлен, исправлена, исправлено,"
    " готово,"
    "отклонена, 終了, 完了, 解決, 却下, クローズ, 修正済, 対応済, 关闭, 已解决, 已修复, 完成, 已拒绝, 닫힘,"
    "해결, 완료, 수정됨"
)
_NO_FIX = Words(
    "not planned, stale, staled, lifecycle stale, lifecycle rotten, rotten, inactive, inactivity,"
    "no response, auto closed, autoclosed, expired, timed out, abandoned, won't fix, wont fix, will not fix,"
    "won't do, wont do, will not do, declined, rejected, cancelled, canceled, removed, withdrawn, obsolete,"
    "out of date, outdated, deferred, later, remind, postponed, suspended, incomplete, insufficient data,"
    "needs info, cannot reproduce, can't reproduce, not reproducible, unable to reproduce, works for me,"
    "as designed, by design, works as designed, works as intended, no change required, not fixable, cantfix,"
    "eol, wird nicht behoben, nicht reproduzierbar, abgelehnt, abgewiesen, veraltet, ne sera pas corrigé,"
    "non reproductible, rejeté, no se corregirá, no se puede reproducir, rechazada, rechazado,"
    "não será corrigido, rejeitada, не будет исправлено, не воспроизводится, отклонена, отклонено, устарела,"
    "却下, 対応しない, 再現しない, 不予解决, 无法重现, 延期处理, 设计如此, 已拒绝"
)
_NOT_YET = Words("not, to be, being, partially, ready to, ready for, nicht, non, no, não")

_FIXED_BUGS = Words(
    "fixed, fixes, corrected, corrections, resolved, closed, removed, repaired, solved, behoben, behobene,"
    "geschlossen, geschlossene, gelöst, gelöste, corrigés, corrigées, résolus, fermés, corregidos, resueltos,"
    "cerrados, corrigidos, resolvidos, fechados, risolti, opgelost, исправлено, закрыто, 修正, 解決, 修复,"
    "解决, 关闭, 해결"
)
_OPENED_BUGS = Words(
    "opened, new, created, found, reported, raised, detected, discovered, submitted, logged, filed, incoming,"
    "arrived, neu, erstellt, gefunden, gemeldet, créés, nouveaux, creados, nuevos, criados, novos, создано,"
    "найдено, 新規, 発生, 検出, 新增, 新建, 发现, 신규"
)
_OPEN_BUGS = Words(
    "open, backlog, outstanding, unresolved, unfixed, not fixed, offen, offene, ouverts, ouvertes, abiertos,"
    "pendientes, abertos, aperti, открыто, 未解決, 未修正, 残件, 未解决, 未修复, 未关闭, 遗留, 미해결"
)
_NO_TALLY = Words(
    "rate, ratio, percent, pct, mean, average, avg, median, time, hours, days, age, cost, effort, date,"
    "predicted, expected, estimated, forecast, planned, target, ideal, fitted, tasks, stories, tests, 率"
)


@lru_cache(maxsize=4096)
def is_closed(state: str) -> bool | None:
    """Whether a status, resolution or event leaves a report closed. None where the word does not tell."""
    if state in _CLOSED or unscoped(state) in _CLOSED or rejection(state):
        return True
    if _OPEN.within(state) and not re.match(r"closed|resolved", normal(state)):
        return False
    return not _NOT_YET.within(state) if _CLOSED.within(state) else None


def is_no_fix(cell: str) -> bool:
    """Whether a resolution, a status or any label says that a report was closed without a fix."""
    labels = [cell, *split_labels(cell)]
    return any(label in _NO_FIX or unscoped(label) in _NO_FIX for label in labels)


def counts_open(name: str) -> bool:
    """Whether a column of this name counts the bugs that are open in each period."""
    return _OPEN_BUGS.within(name) and not _NO_TALLY.within(name) and "%" not in name


def counts_opened(name: str) -> bool:
    """Whether a row with this status counts the new bugs of its period."""
    return name in _OPENED_BUGS


def counts_fixed(name: str) -> bool:
    """Whether a column of this name counts the bugs that were fixed."""
    tally = _FIXED_BUGS.within(name) and not _NO_TALLY.within(name) and "%" not in name
    return tally and not _OPEN_BUGS.within(name)


def without_state(label: str) -> str:
    """`r1` from `R1 fixed`."""
    return " ".join(_FIXED_BUGS.pattern.sub("", _OPEN_BUGS.pattern.sub("", normal(label))).split())
