; The entries that ended in the current member, and wait for its CRC.

ENTRY_FILE      equ 0
ENTRY_FOLDER    equ 1
; The other kinds are skipped.
ENTRY_SYMLINK   equ 2
ENTRY_TOO_DEEP  equ 3
ENTRY_TOO_LARGE equ 4
ENTRY_UNSAFE    equ 5
ENTRY_VOID      equ 6

%macro entry_record 1
%1:
%{1}_kind       resb 1
%{1}_attributes resb 1
%{1}_temporary  resw 1                  ; the number in its temporary name
%{1}_time       resd 1
%{1}_size       resd 1
%{1}_path       resb TAR_NAME_SIZE + 1  ; in the list, only as long as it needs to be
%endmacro

        section .bss
        entry_record entry              ; the one being read
        entry_record item               ; the one being taken off the list
RECORD_SIZE     equ $ - item
pending_segment resw 1
pending_limit   resw 1                  ; the last offset at which any record fits
pending_end     resw 1

        section .text
; The list may use BX paragraphs from segment DX.
init_pending:
        mov     [pending_segment], dx
        cmp     bx, PENDING_MOST / 16
        jbe     .fits
        mov     bx, PENDING_MOST / 16
.fits:  mov     cl, 4
        shl     bx, cl
        sub     bx, RECORD_SIZE
        mov     [pending_limit], bx
        ret

add_pending:
        mov     di, [pending_end]
        cmp     di, [pending_limit]
        jbe     .fits
        fail    'Out of memory for the names of so many small files. Unload resident programs.'
.fits:  mov     si, entry
        push    es
        mov     es, [pending_segment]
        call    copy_record
        pop     es
        mov     [pending_end], di
        ret

copy_record:
        mov     cx, entry_path - entry
        rep movsb
        call    copy_string
        inc     di
        ret

; Calls BX with each entry in `item`, and empties the list.
drain_pending:
        xor     si, si
.next:  cmp     si, [pending_end]
        jae     .done
        mov     di, item
        mov     ds, [pending_segment]
        call    copy_record
        push    ss
        pop     ds
        save    si, bx
        call    bx
        restore si, bx
        jmp     .next
.done:  mov     word [pending_end], 0
        ret

; The member is bad: names its entries and the file under way, and deletes what was written of them.
discard_pending:
        mov     bx, .name
        call    drain_pending
        cmp     byte [receiving], 0
        je      delete_temporaries
        mov     byte [receiving], 0
        say     'Lost: ', TEXT, entry_path
        load32  bytes_left
        call    add_progress
        jmp     delete_temporaries
.name:  say     'Lost: ', TEXT, item_path
        ret

; The member is good: its entries take their places.
commit_pending:
        mov     bx, commit_item
        jmp     drain_pending

commit_item:
        call    check_for_stop
        mov     al, [item_kind]
        cmp     al, ENTRY_FOLDER
        ja      .skipped
        cmp     byte [listing], 0
        jne     list_item
        cmp     al, ENTRY_FILE
        je      place_file
        jmp     place_folder
.skipped:
        cmp     al, ENTRY_TOO_DEEP
        jb      .symlink
        je      .too_deep
        cmp     al, ENTRY_UNSAFE
        jb      .too_large
        je      .unsafe
        say     'Skipped, it changed or failed during the backup: ', TEXT, item_path
        jmp     drop_item
.symlink:
        say     'Skipped, a symlink: ', TEXT, item_path
        jmp     note_skipped
.too_deep:
        say     'Skipped, too deep for DOS: ', TEXT, item_path
        jmp     note_skipped
.too_large:
        say     'Skipped, too large for DOS: ', TEXT, item_path
        jmp     note_skipped
.unsafe:
        say     'Skipped, not a safe DOS path: ', TEXT, item_path
        jmp     note_skipped

; Gives up a file that has been written under its temporary name.
drop_item:
        call    delete_item_temporary
note_skipped:
        mov     byte [exit_code], EXIT_INCOMPLETE
        ret
