"""The workload of `layouts` as further systems, languages and file formats would spell it. All are made up."""

from datetime import date, datetime, time
from io import BytesIO

from xlsxwriter import Workbook

_FORMATS = {datetime: "dd.mm.yyyy hh:mm:ss", date: "dd.mm.yyyy", time: "hh:mm:ss"}


def workbook(rows):
    with Workbook(file := BytesIO(), {"in_memory": True}) as book:
        sheet, formats = (
            book.add_worksheet(),
            {kind: book.add_format({"num_format": one}) for kind, one in _FORMATS.items()},
        )
        for number, row in enumerate(rows):
            for place, cell in enumerate(row):
                sheet.write(number, place, cell, formats.get(type(cell)))
    return file.getvalue()


def text(heading, rows):
    return "\n".join([heading, *rows])


def either(move, receipt, issue):
    return receipt if move.is_receipt else issue


def signed(move):
    return either(move, move.pieces, -move.pieces)


def dotted(number, decimals=0):
    return f"{number:,.{decimals}f}".translate(str.maketrans(",.", ".,"))


def mb51_workbook(moves):
    heading = (
        "Material;Material Description;Plant;Movement Type;Material Document;Item;Posting Date;Entry Date;"
        "Time of Entry;Qty in Un. of Entry;Unit of Entry;Amount in LC"
    )
    rows = [
        [
            int(m.sku),
            "Bolt",
            "1000",
            either(m, "101", "601"),
            f"49000{m.order}",
            1 + row % 2,
            m.at.date(),
            m.at.date(),
            m.at.time(),
            signed(m),
            "PC",
            1.5,
        ]
        for row, m in enumerate(moves)
    ]
    return workbook([heading.split(";"), *rows, [*[""] * 9, sum(map(signed, moves)), "PC", 54]])


def mb51_german_list(moves):
    heading, rule = (
        "|Material|Werk|LOrt|BwA|Materialbeleg|Pos|Buch.dat. |Uhrzeit |Menge in ErfassME|EME|",
        "-" * 70,
    )
    rows = [
        f"|{m.sku} |1000|0001|{either(m, 101, 261)}|49{m.order}|  1|{m.at:%d.%m.%Y|%H:%M:%S}|"
        f"{dotted(m.pieces, 3):>12}{either(m, ' ', '-')}|ST |"
        for m in moves
    ]
    pages = [
        [f"14.03.2026  Materialbelegliste  {page}", rule, heading, rule, *rows[page::2], rule]
        for page in (0, 1)
    ]
    return "\r\n".join([*pages[0], *pages[1]]).encode("utf-16")


def mseg(moves):
    rows = (
        "\t".join(
            [
                f"49{m.order}",
                either(m, "101\tS", "601\tH"),
                m.sku.zfill(18),
                f"{m.pieces}.000",
                f"{m.at:%Y%m%d}",
                f"{m.at:%H%M%S}",
            ]
        )
        for m in moves
    )
    return text("MBLNR\tBWART\tSHKZG\tMATNR\tMENGE\tCPUDT_MKPF\tCPUTM_MKPF", rows)


def lt22(moves):
    heading = (
        "TO Number;Item;Material;Movement Type;Source Storage Type;Source Storage Bin;Dest. Storage Type;"
        "Dest. Storage Bin;Source target qty;Confirmation Date;Confirmation Time"
    )
    rows = [
        f"{m.order};1;{m.sku};{either(m, '101;902;WE;001;01-02', '601;001;01-02;916;800')};"
        f"{dotted(m.pieces)};{m.at:%d.%m.%Y;%H:%M:%S}"
        for m in moves
    ]
    return text(heading, [*rows, "7999;1;400100;999;001;01-02;002;04-01;5;13.03.2026;09:00:00"])


def ewm_workbook(moves):
    heading = (
        "Warehouse Task;Warehouse Order;Whse Proc. Type;Warehouse Task Status;Product;Src Trgt Qty BUoM;"
        "Source Storage Bin;Destination Bin;Confirmation Date;Confirmation Time"
    )
    rows = [
        [
            f"1{row:05}",
            m.order,
            either(m, "1010", "2010"),
            "C",
            m.sku,
            m.pieces,
            "0020-01",
            "GI-ZONE",
            m.at.date(),
            m.at.time(),
        ]
        for row, m in enumerate(moves)
    ]
    return workbook(
        [
            heading.split(";"),
            *rows,
            ["199999", "7999", "2010", "", "400100", 7, "0020-01", "GI-ZONE", "", time()],
        ]
    )


def odoo_workbook(moves):
    rows = [
        [
            m.at,
            f"WH/{either(m, 'IN', 'OUT')}/{m.order}",
            f"[{m.sku}] Part",
            "",
            *either(m, ("Vendors", "WH/Stock"), ("WH/Stock/Shelf 1", "Customers")),
            m.pieces,
            "Units",
            "Done",
        ]
        for m in moves
    ]
    heading = [
        "Date",
        "Reference",
        "Product",
        "Lot/Serial Number",
        "From",
        "To",
        "Quantity",
        "Unit",
        "Status",
    ]
    return workbook([heading, [f"Done ({len(rows)})", *[""] * 5, sum(m.pieces for m in moves)], *rows])


def odoo_french(moves):
    rows = (
        f"{m.at},WH/{m.order},[{m.sku}] Vis,"
        f"{either(m, 'Partenaires/Fournisseurs,WH/Stock', 'WH/Stock,Partenaires/Clients')},{m.pieces}.0,Unité(s),Fait"
        for m in moves
    )
    return text("Date,Référence,Produit,De,Vers,Fait,Unité de mesure,Statut", rows)


def business_central(moves):
    heading = (
        "Posting Date;Entry Type;Document Type;Document No.;Item No.;Description;Location Code;Quantity;"
        "Invoiced Quantity;Remaining Quantity;Open;Order Type;Entry No."
    )
    rows = [
        [
            m.at.date(),
            *either(m, ("Purchase", "Purchase Receipt"), ("Sale", "Sales Shipment")),
            m.order,
            m.sku,
            "Chair",
            "BLUE",
            signed(m),
            0,
            0,
            False,
            " ",
            row,
        ]
        for row, m in enumerate(moves)
    ]
    return workbook([heading.split(";"), *rows])


def business_central_german(moves):
    rows = (
        f"{m.at:%d.%m.%y};{either(m, 'Einkauf', 'Verkauf')};{m.order};{m.sku};BLAU;{dotted(signed(m))};0"
        for m in moves
    )
    return text("Buchungsdatum;Postenart;Belegnr.;Artikelnr.;Lagerortcode;Menge;Restmenge", rows)


def erpnext(moves):
    heading = "Date,Item,Item Name,Stock UOM,In Qty,Out Qty,Balance Qty,Warehouse,Valuation Rate,Voucher Type,Voucher #"
    rows = (
        f"{m.at:%d-%m-%Y %H:%M:%S}.25,{m.sku},Bolt,Nos,{either(m, m.pieces, 0)},"
        f"{either(m, 0, -m.pieces)},50,Stores - A,1.5,{either(m, 'Purchase Receipt', 'Delivery Note')},V-{m.order}"
        for m in moves
    )
    return text(heading, [",'Opening',,,,,50,,1.5,,", *rows])


def italian(moves):
    rows = (
        f"{m.at:%d/%m/%Y;%H.%M};{either(m, 'Carico da fornitore', 'Scarico per vendita')};{m.sku};Vite;"
        f"{dotted(m.pieces, 2)};PZ"
        for m in moves
    )
    return text("Data movimento;Ora;Causale;Cod. Articolo;Descrizione;Q.tà;U.M.", rows).encode("cp1252")


def french(moves):
    rows = (
        f"{m.at:%d/%m/%Y;%Hh%M};{m.order};{m.sku};Vis;{either(m, m.pieces, '')};{either(m, '', m.pieces)}"
        for m in moves
    )
    return text("Date mvt;Heure;N° commande;Réf. article;Désignation;Qté entrée;Qté sortie", rows)


def spanish(moves):
    rows = (
        f"{m.at:%d/%m/%Y %H:%M};{either(m, 'E', 'S')};{m.order};{m.sku};Central;{m.pieces}" for m in moves
    )
    return text("Fecha de movimiento;E/S;Nº pedido;Código de artículo;Almacén;Cantidad", rows)


def portuguese(moves):
    rows = (
        f"{m.at:%d/%m/%Y;%H%M};{either(m, 'Entrada', 'Saída')};{m.sku};Parafuso;{dotted(m.pieces)}"
        for m in moves
    )
    return text("Dt. Movimento;Hora;Tipo Mov.;Cód. Produto;Descrição;Qtde.", rows)


def american(moves):
    rows = (
        f"{m.at:%m/%d/%y,%I:%M %p},{either(m, 'RECEIPT', 'PICK')},{m.order},{m.sku},{m.pieces},jdoe"
        for m in moves
    )
    return text("TRAN_DATE,TRAN_TIME,TRAN_TYPE,ORDER_NBR,ITEM_NBR,TRAN_QTY,USER_ID", rows)


def plus_and_minus(moves):
    return text(
        "Datum;Zeit;+/-;Artikel-Nr.;Stk.",
        (f"{m.at:%d.%m.%Y;%H:%M};{either(m, '+', '-')};{m.sku};{m.pieces}" for m in moves),
    )


def docks(moves):
    rows = (
        f"{m.at:%Y-%m-%dT%H:%M:%S}Z,{m.sku},{either(m, 'RECEIVING,A-01', 'B-02,SHIPPING')},{m.pieces}"
        for m in moves
    )
    return text("Completed At,Item,From Location,To Location,Units", rows)


SYSTEMS = {
    one.__name__: one
    for one in (
        mb51_workbook, mb51_german_list, mseg, lt22, ewm_workbook, odoo_workbook, odoo_french, business_central,
        business_central_german, erpnext, italian, french, spanish, portuguese, american, plus_and_minus, docks,
    )
}  # fmt: skip
