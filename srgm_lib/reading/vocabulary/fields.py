"""The column names and values of bug trackers, in the languages that they export."""

import re
from functools import lru_cache

from srgm_lib.reading.vocabulary.words import Words, normal

# In order of preference, where a table has several.
CREATED = Words(
    "created, created at, created on, created date, date created, creation date, creation time, creation ts,"
    "created time, create date, create time, creation, opened, opened at, opened on, opened date, open date,"
    "date opened, date submitted, submitted, submitted on, submitted at, submit date, submission date,"
    "reported, reported on, reported at, reported date, report date, date reported, detected, detected on,"
    "detected on date, detected date, detection date, date detected, found, found on, date found, found date,"
    "discovered, date discovered, raised, raised on, date raised, logged, date logged, filed, date filed,"
    "first seen, occurred, occurred at, failure date, date of failure, erstellt, erstellt am, angelegt,"
    "erstellungsdatum, gemeldet, gemeldet am, création, créé, créée, créé le, date de création, creada,"
    "creado, fecha de creación, criado, criada, criado em, data de criação, creato, creata,"
    "data di creazione, aangemaakt, utworzono, utworzone, skapad, создано, создан, дата создания, 作成日,"
    "作成日時, 起票日, 登録日, 発生日, 発見日, 创建日期, 创建时间, 创建于, 已创建, 建立日期, 생성일, 만듦,"
    "등록, data de envio, date de soumission, fecha de envío, meldungsdatum, data di invio, data zgłoszenia,"
    "data utworzenia, datum aangemaakt, aangemaakt op, vytvořeno, vytvorené, létrehozva, oprettet, opprettet,"
    "skapat, luotu, creat, oluşturuldu, oluşturulan, створено, создана, 登録日時, 报告日期, 提交时间,"
    "提交日期, 建立於, 생성됨, 등록일"
)
# Words that make any dated column the creation date, as in "Date the defect was found".
CREATION = Words(
    "created, creation, opened, opening, submit, submitted,"
    " submission, report, reported, reporting, detected,"
    "detection, found, discovered, discovery, raised, logged, filed, identified, entered, recorded, occurred,"
    "occurrence, erstellt, erfasst, gemeldet, gefunden, entdeckt, erfassungsdatum, meldedatum, création,"
    "détection, découverte, ouverture, signalement, creación, descubrimiento, detección, reporte, registro,"
    "apertura, hallazgo, alta, criação, abertura, detecção, descoberta, identificação, segnalazione,"
    "rilevamento, zgłoszenia, wykrycia, создания, обнаружения, регистрации, 発見, 発生, 起票, 検出, 報告,"
    "发现, 创建, 提交, 提出, 反馈, 발견, 발생, 등록, 접수"
)
# Dates of something other than the report, which may well come before it.
OTHER_DATES = Words("start, release, build, sprint, iteration, version, milestone, project, birth, export")
LATER_DATES = Words(
    "updated, update, changed, change, changeddate, modified, last, resolved, resolution, resolutiondate,"
    "closed, fixed, due, duedate, deadline, completed, finished, merged, viewed, target, delta,"
    "aktualisiert, geändert, erledigt, actualizada, resuelta, mise à jour, обновлено, 更新, 期日, 終了日,"
    "reviewed, verified, assigned, retest, retested, end, atualizado, aggiornato, zaktualizowano, modifiée,"
    "alterada, affichage, visualização, échéance, limite, vencimiento, fällig, termin, срок"
)
TYPE = Words(
    "issue type, work item type, work type, tracker, type, bug type, kind, ticket type, item type, type name,"
    "issue type name, tracker name, vorgangstyp, typ, type de ticket, type de demande, tipo de incidencia,"
    "tipo, tipo de item, tipo de problema, тип задачи, тип запроса, трекер, тип, 課題タイプ, トラッカー,"
    "種別, 问题类型, 跟踪, 类型, 이슈 유형, 유형, defect type, typ zgłoszenia, typ zagadnienia,"
    "tipo di ticket, tipo ticket, tipo de trabajo, tipo de actividad, tipo de elemento de trabajo,"
    "tipo do item, type de travail, arbeitselementtyp, issuetype, probleemtype, typ požadavku, typ problému,"
    "ärendetyp, sagstype, sakstype, feladattípus, тип проблемы, 議題類型, 事务类型, 追蹤標籤, bug类型,"
    "缺陷类型"
)
CATEGORY = Words(
    "category, kategorie, catégorie, categoria, categorie, kategoria, категория, カテゴリ, 分类, 분류"
)
PARTS = Words(
    "component, components, module, area, area path, subsystem, team, project, product, platform, os,"
    "environment, feature, epic, service, komponente, komponenten, modul, composant, componente, módulo,"
    "компонент, подсистема, модуль, コンポーネント, モジュール, 模块, 组件, 모듈"
)
# Fields whose values follow one another in time.
SPANS = Words(
    "sprint, sprints, iteration, week, month, quarter, year, period, phase, cycle, round, build, woche, kw,"
    "monat, itération, semaine, mois, iteración, semana, iteração, спринт, итерация, неделя, スプリント, 週,"
    "迭代, 冲刺, 스프린트"
)
NOT_A_DATE = Words("commit, hash, sha, revision, id, remark, remarks, comment, comments, note, notes")
NOT_A_TYPE = Words("cause, origin, source, phase, injected, ursache, causa, причина, 原因")
LABELS = Words(
    "labels, label, tags, label names, labels name, stichwörter, étiquettes, etiquetas, метки, ラベル, 标签,"
    "레이블"
)
RESOLUTION = Words(
    "resolution, resolution name, state reason, resolved reason, reason, close reason, lösung, resolución,"
    "resolução, risoluzione, решение, резолюция, 解決状況, 解决结果, 해결책, status, status name, bug status,"
    "state, statut, état, estado, stato, situação, статус, ステータス, 状态, 상태, rozwiązanie, oplossing,"
    "řešení, 解决方案, bug状态, defect status, issue status, current status"
)
IDENTIFIER = Words(
    "issue key, key, work item key, bug id, issue id, defect id, work item id, id, number, iid,"
    "vorgangsschlüssel, clé de ticket, clave de incidencia, ключ проблемы, 課題キー, klucz zgłoszenia,"
    "chave da item, chave do item, chiave ticket, ключ задачи, 问题关键字, 事务密钥, 이슈 키, bug编号,"
    "缺陷编号, id задачи, 问题单号"
)
PRIVATE = Words(
    "summary, title, subject, description, body, comment, comments, assignee, assignees, assigned, reporter,"
    "author, creator, owner, user, by, email, watchers, short desc, zusammenfassung, beschreibung,"
    "bearbeiter, autor, resumen, informador, responsable, résumé, rapporteur, автор, исполнитель, 題名,"
    "担当者, 作成者, resumo, responsável, relator, podsumowanie, osoba, assegnatario, 经办人, 报告人, 创建人,"
    "指派给, 담당자"
)
PEOPLE = Words(
    "tester, developer, engineer, reviewer, approver, contact, lead, manager, person, people, who,"
    "responsible, submitter, requester, resolver, watcher, username, login, cc"
)
TITLE = Words(
    "summary, title, subject, short desc, headline, zusammenfassung, titel, thema, résumé, titre, sujet,"
    "resumen, título, asunto, resumo, riepilogo, oggetto, samenvatting, podsumowanie, temat, тема,"
    "заголовок, 要約, 題名, 件名, 概要, 主题, 标题, 요약, 제목"
)
PROJECT = Words("project, project key, project name, project id, repo, repository, product, projekt, projeto")
NAMES_A_REPORT = Words("bug, defect, issue, ticket, work item, fault, incident, problem")
PULL_REQUEST = Words("pull request, is pull request, is pr, pull request url")
DUPLICATE_OF = Words("duplicate of, dupe of, closed as duplicate of")
SEVERITY = Words("severity, bug severity, sev")
RANKING = Words(
    "priority, prio, severity, sev, importance, criticality, impact, urgency, priorität, schweregrad,"
    "priorité, sévérité, gravité, prioridad, severidad, gravedad, prioridade, gravidade, priorità, priorytet,"
    "приоритет, 優先度, 重要度, 优先级, 严重, 우선순위"
)
# The trackers' own priorities and severities: Jira's two, Bugzilla's, Redmine's, Mantis's and Azure DevOps's.
SCALES = (
    Words("blocker, critical, major, normal, minor, trivial, enhancement, showstopper"),
    Words("highest, high, medium, low, lowest, critical, blocker, urgent"),
    Words("immediate, urgent, high, normal, low"),
    Words("block, crash, major, minor, tweak, text, trivial"),
    Words("p0, p1, p2, p3, p4, p5"),
    Words("s0, s1, s2, s3, s4, sev0, sev1, sev2, sev3, sev4"),
    Words("0, 1, 2, 3, 4, 5"),
    Words("1 - critical, 2 - high, 3 - medium, 4 - low"),
)

_BUG = Words("bug, bugs, defect, defects")
_BUG_ALONE = Words(
    "fault, failure, error, errores, erro, errore, fehler, programmfehler, defekt, bogue, anomalie, défaut,"
    "defecto, defeito, difetto, błąd, fout, ошибка, баг, дефект, バグ, 不具合, 障害, 缺陷, 故障, 错误, 버그,"
    "결함, błąd w programie, usterka, anomalia, chyba, hiba, bugg, fel, fejl, feil, virhe, hata, eroare,"
    "помилка, σφάλμα, lỗi, 臭蟲, 錯誤, 瑕疵, 오류, erros, defeitos, defectos, anomalies, bogues, błędy,"
    "ошибки"
)
_TROUBLE = Words("issue, problem, problème, problema, проблема, 问题, 問題, 문제")
_NOT_THE_WORD = Words("not, no, non, bounty, bash, tracker, tracking, triage party")
OTHER_WORK = Words(
    "story, task, subtask, epic, feature, enhancement, improvement, support, question, documentation, docs,"
    "chore, test, request, wish, spike, initiative, backlog item, requirement, issue, change, idea, aufgabe,"
    "unteraufgabe, verbesserung, unterstützung, tarea, subtarea, historia, mejora, tâche, évolution, задача,"
    "история, улучшение, タスク, 機能, サポート, ストーリー, 任务, 功能, 故事, user story, sub task,"
    "new feature, feature request, product backlog item, test case, tarefa, subtarefa, melhoria, épico,"
    "épica, nova funcionalidade, nueva función, soporte, suporte, funcionalidade, sous-tâche, récit,"
    "amélioration, nouvelle fonctionnalité, assistance, neue funktion, attività, sottotask, storia,"
    "miglioramento, funzionalità, supporto, taak, subtaak, verbetering, zadanie, podzadanie, historyjka,"
    "epik, ulepszenie, nowa funkcja, wsparcie, úkol, požadavek, uppgift, opgave, oppgave, tehtävä, feladat,"
    "görev, подзадача, эпик, поддержка, завдання, エピック, 改善, 要望, 改进, 需求, 支持, 任務, 작업, 스토리,"
    "개선, 새기능"
)
UNTYPED = Words("issue, incident, none, null")  # GitLab's types, beside which the labels decide
_REJECTED = {
    "duplicate": Words(
        "duplicate, duplicated, dup, dupe, duplikat, doublon, duplicado, duplicada, duplicato, дубликат,"
        "duplicaat, duplicita, dubblett, 重复bug, 重複, 重复, 중복"
    ),
    "invalid": Words("invalid, ungültig, invalide, non valide, inválido, inválida, no válido, 無効, 无效"),
    "not a bug": Words(
        "not a bug, not bug, no bug, non bug, not a defect, kein fehler, pas un bug, не ошибка,"
        "no es un error, não é um bug, 不是bug"
    ),
    "not a problem": Words("not a problem, kein problem"),
}
_SCOPE = re.compile(r"^((type|kind|status|state|resolution|resolved|closed|triage|category|is|as|[a-z]) )+")
_OBJECT = re.compile(r" (issue|bug|defect|report|ticket|of .*)$")
_PREFIX = re.compile(r"(?i)^(fields\.)?(system\.|microsoft\.vsts\.\w+\.)?")
_CUSTOM_FIELD = re.compile(
    r"(?i)(?:custom field|benutzerdefinierte.? feld\w*|champs? personnalisés?|"
    r"campo personali\w+|pole \w+) \((.*)\)"
)
_NUMBERING = re.compile(r"(?i)(id|key|no|nr|num|number|ref|reference)")


@lru_cache(maxsize=8192)
def field_name(name: str) -> str:
    """A column's name without a tracker's wrapping: `System.CreatedDate`, `Created At (UTC)`."""
    if custom := _CUSTOM_FIELD.fullmatch(name):
        return custom[1]
    return re.sub(r"(?i)(?:\s+|(?<!version))\(.*\)$|[ _]utc$|\.\d+$", "", _PREFIX.sub("", name))


def names_report_id(name: str) -> bool:
    """Whether a name is like "Defect No." or "bug_key"."""
    words = normal(name.replace("#", " no")).split()
    return (
        1 < len(words) <= 3
        and bool(_NUMBERING.fullmatch(words[-1]))
        and " ".join(words[:-1]) in NAMES_A_REPORT
    )


def split_labels(cell: str) -> list[str]:
    """The labels in one cell, also where a list of objects was written out as text."""
    names = re.findall(r"""['"]name['"]: ?['"](.*?)['"]""", cell) if cell.startswith("[") else []
    return names or [label for part in re.split(r"[,;|\n]", cell) if (label := part.strip(" []'\"\r"))]


def unscoped(label: str) -> str:
    """`bug` from `type::bug`, `kind/bug` or `C-bug`."""
    return _SCOPE.sub("", normal(label))


def is_bug(label: str) -> bool:
    return unscoped(label) in _BUG_ALONE or (_BUG.within(label) and not _NOT_THE_WORD.within(label))


def is_kind_of_bug(cell: str) -> bool:
    """Whether a cell is like "UI issue" or "logic error"."""
    return not is_type(cell) and any(words.within(cell) for words in (_BUG, _BUG_ALONE, _TROUBLE))


def is_type(cell: str) -> bool:
    """Whether the whole of a cell is one of the trackers' types."""
    return cell in _BUG or cell in _BUG_ALONE or cell in OTHER_WORK


def rejection(label: str) -> str | None:
    """Why a report with this resolution or label is no new failure, if it is none."""
    forms = (unscoped(label), _OBJECT.sub("", unscoped(label)))
    return next((reason for reason, words in _REJECTED.items() if any(form in words for form in forms)), None)


def is_tracker_word(text: str) -> bool:
    named = any(text in words for words in (CREATED, TYPE, LABELS, RESOLUTION, IDENTIFIER, OTHER_WORK))
    return named or is_bug(text) or rejection(text) is not None
