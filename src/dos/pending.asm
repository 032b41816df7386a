; The entries that ended in the current member, and wait for its CRC. When they outgrow their memory, each
; full batch goes to a temporary file. A member has at most 65,536 blocks, so a word can count them.

        section .bss
        entry_record item               ; the one being taken off the list
RECORD_SIZE     equ $ - item
pending_segment resw 1
pending_limit   resw 1                  ; the last offset at which any record fits
pending_end     resw 1
batches_stored  resw 1
batch_number    resw 1
entries_pending resw 1                  ; of this member
listed_early    resw 1                  ; the first so many of them
entries_proved  resw 1                  ; the first so many are good even if the member is not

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
        inc     word [entries_pending]
        mov     di, [pending_end]
        cmp     di, [pending_limit]
        jbe     .fits
        call    make_room
        xor     di, di
.fits:  mov     si, entry
        push    es
        mov     es, [pending_segment]
        call    copy_record
        mov     si, entry_long_path
        call    copy_string
        pop     es
        inc     di
        mov     [pending_end], di
        ret

; Copies all but the long path.
copy_record:
        mov     cx, entry_path - entry
        rep movsb
        call    copy_string
        inc     di
        ret

; With /L there is nowhere to store a batch, but no harm in showing it before its CRC.
make_room:
        cmp     byte [listing], 0
        je      store_batch
        mov     bx, .list
        jmp     drain_batch
.list:  inc     word [listed_early]
        jmp     commit_item

store_batch:
        inc     word [batches_stored]
        mov     ax, [batches_stored]
        call    name_batch
        xor     cx, cx
        disk    DOS_CREATE
        jc      write_failed
        mov     cx, [pending_end]
        mov     bh, DOS_WRITE
        call    transfer_batch
        cmp     ax, cx
        jne     destination_full
        ret

; Makes batch AX the list.
load_batch:
        call    name_batch
        disk    DOS_OPEN, FOR_READING
        jc      write_failed
        mov     cx, PENDING_MOST
        mov     bh, DOS_READ
        call    transfer_batch
        mov     [pending_end], ax
        ret

; Returns the name of batch AX in DX.
name_batch:
        mov     [batch_number], ax
        compose temporary_path, TEXT, work_folder, '\LIST', HEX, batch_number
        mov     dx, temporary_path
        ret

; Reads or writes, as BH says, CX bytes of the list with handle AX, and closes that. Returns the count in AX.
transfer_batch:
        xchg    bx, ax
        xor     dx, dx
        mov     ds, [pending_segment]
        call    call_disk
        push    ss
        pop     ds
        push    ax
        pushf
        disk    DOS_CLOSE
        jc      write_failed
        popf
        jc      write_failed
        pop     ax
        ret

; Calls BX with each entry in `item`, and empties the list.
drain_pending:
        cmp     word [batches_stored], 0
        je      .last
        push    bx
        call    store_batch
        pop     bx
        xor     ax, ax
.batch: inc     ax
        save    ax, bx
        call    load_batch
        pop     bx
        call    drain_batch
        pop     ax
        cmp     ax, [batches_stored]
        jb      .batch
.last:  call    drain_batch
forget_pending:
        xor     ax, ax
        mov     [long_name_follows], al
        mov     [next_long_path], al
        mov     [pending_end], ax
        mov     [batches_stored], ax
        mov     [entries_pending], ax
        mov     [listed_early], ax
        mov     [entries_proved], ax
        ret

; The same for the entries in memory. Preserves BX.
drain_batch:
        xor     si, si
.next:  cmp     si, [pending_end]
        jae     .done
        mov     di, item
        mov     ds, [pending_segment]
        call    copy_record
        mov     di, item_long_path
        call    copy_string
        push    ss
        pop     ds
        save    si, bx
        call    bx
        restore si, bx
        jmp     .next
.done:  mov     word [pending_end], 0
        ret

; The member is bad: commits what is proved, names the other entries and the file under way, and deletes what
; was written of them.
discard_pending:
        mov     ax, [listed_early]
        sub     [entries_proved], ax
        jae     .unlisted
        xor     ax, ax
        xchg    ax, [entries_proved]
        neg     ax
        mov     [listed_early], ax
        say     'Lost: the last ', NUMBER, listed_early, ' file(s) and folder(s) listed above.'
.unlisted:
        mov     bx, .name
        call    drain_pending
        cmp     byte [receiving], 0
        je      delete_temporaries
        mov     byte [receiving], 0
        say     'Lost: ', NAME, entry_path
        load32  bytes_left
        call    add_progress
        jmp     delete_temporaries
.name:  cmp     word [entries_proved], 0
        je      .lost
        dec     word [entries_proved]
        jmp     commit_item
.lost:  say     'Lost: ', NAME, item_path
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
        say     'Skipped, it changed or failed during the backup: ', NAME, item_path
        jmp     drop_item
.symlink:
        say     'Skipped, a symlink: ', NAME, item_path
        jmp     note_skipped
.too_deep:
        say     'Skipped, too deep for DOS: ', NAME, item_path
        jmp     note_skipped
.too_large:
        say     'Skipped, too large for DOS: ', NAME, item_path
        jmp     note_skipped
.unsafe:
        say     'Skipped, not a safe DOS path: ', NAME, item_path
        jmp     note_skipped

; Gives up a file that has been written under its temporary name.
drop_item:
        call    delete_item_temporary
note_skipped:
        mov     byte [exit_code], EXIT_INCOMPLETE
        ret
